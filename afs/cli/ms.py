"""Print the ms command of a model or a fit. The sampled populations come first, in order."""

import argparse

from afs.cli.scenario import add_scenario_arguments, read_scenario
from afs.simulation.ms_command import ms_command, refuse_complications
from afs.solvers.mixture import complications


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser)
    add = parser.add_argument
    add(
        "--recombination-rate",
        type=float,
        default=0.0,
        metavar="R",
        help="the rate per base and generation",
    )
    add("--replicates", type=int, default=1, metavar="N", help="how many loci to simulate")


def run(arguments: argparse.Namespace) -> None:
    scenario = read_scenario(arguments)
    refuse_complications(complications(scenario.model, scenario.sequencing))
    print(
        ms_command(
            scenario.model.graph(),
            scenario.samples,
            mutations=scenario.mutations,
            recombination_rate=arguments.recombination_rate,
            length=arguments.length,
            replicates=arguments.replicates,
        )
    )
