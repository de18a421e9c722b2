"""Print the ms command of a model or a fit. The sampled populations come first, in order."""

import argparse

from afs.cli.scenario import MODEL_HELP, read_scenario
from afs.simulation.ms_command import ms_command, refuse_complications
from afs.solvers.mixture import complications


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help=MODEL_HELP)
    add("--samples", metavar="A=20,B=6", help="allele copies, in order; a fit's own by default")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter's value")
    add("--length", type=float, metavar="L", help="the bases in one replicate")
    add("--mutation-rate", type=float, metavar="MU", help="per base and generation")
    add("--recombination-rate", type=float, default=0.0, metavar="R", help="likewise")
    add("--replicates", type=int, default=1, metavar="N")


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
