"""The jobs that make a spectrum, and what they leave for other analyses to open."""

import runpy
import shutil
import sys
from dataclasses import asdict, replace
from pathlib import Path

from afs.data.dataset import DataSet
from afs.data.filter_report import FilterReport, read_filter_report, write_filter_report
from afs.data.making import convert_spectrum, count_sites
from afs.errors import InputError
from afs.files.atomic import atomic_path
from afs.files.provenance import describe_inputs
from afs.inference.inputs import Axes, read_bootstraps
from afs.inference.result import FitResult
from afs.likelihood.resamples import Bootstraps
from afs.models.populations import match_populations
from afs.simulation.design import Design
from afs.simulation.study_files import write_study
from afs.sites.genotype_sample import QUICK
from afs.sites.reading import read_sites
from afs.solvers.samples import Sample
from afs.spectra.marginals import Counts, outline
from afs.spectra.spectrum import Spectrum
from afs.study.analyses.data.checking import CheckFindings
from afs.study.analyses.data.settings import (
    Conversion,
    Converter,
    Counting,
    DesignSettings,
    Reading,
    SimulationSettings,
)
from afs.study.job import Job, Record
from afs.study.sources import Input
from afs.study.study import study_model


class Simulate(Job):
    simulation: SimulationSettings
    mutation_rate: float
    generation_time: float | None
    seed: int

    def run(self, first_file: str, *_: str) -> None:
        given = self.simulation
        model = study_model(given.model, None, self.generation_time)
        match = match_populations(model, list(given.individuals))
        write_study(
            Path(first_file).parent,
            match.model.at(given.values),
            [Sample(name, count, match.demes[name]) for name, count in given.individuals.items()],
            loci=given.loci,
            total_length=given.total_length,
            mutation_rate=self.mutation_rate,
            recombination_rate=given.recombination_rate,
            divergence=given.divergence,
            seed=self.seed,
            missing=given.missing,
            files=given.files,
        )


class ReadSites(Job):
    path: Input
    options: Reading
    companions: list[Input] = []  # which the reader finds beside `path`

    def run(self, sites: str) -> None:
        # Data sets share this job, whatever their other files are.
        read_sites(self.path, sites, replace(self.options.reading_options(), among_others=True))


class DropFlagged(ReadSites):
    """Reads the file again, without the samples that the check has flagged."""

    checked: Input
    earlier: Input  # its sites with all samples

    def run(self, sites: str) -> None:
        if not (dropped := CheckFindings.read(self.checked).dropped):
            with atomic_path(sites) as temporary:
                shutil.copyfile(self.earlier, temporary)
            return
        options = replace(self.options.reading_options(), among_others=True, without=dropped)
        read_sites(self.path, sites, options, sampling=QUICK)


class CountSites(Job):
    sites: list[Input]
    options: Counting
    checked: Input | None = None  # simulated samples, and counts, have no check

    def run(self, *outputs: str) -> None:
        """The joint spectrum comes first, unless there are too many populations for one."""
        *spectrum, account, dataset = outputs
        screened = CheckFindings.read(self.checked).warnings if self.checked else []
        options = self.options.spectrum_options()
        made, report = count_sites(
            self.sites, options, dataset=dataset, joint=bool(spectrum), screened=screened
        )
        if spectrum and made is not None:
            made.write(*spectrum)
        write_filter_report(account, report)


class RunConverter(Job):
    path: Input
    converter: Converter

    def run(self, target: str) -> None:
        script = self.converter.script
        with atomic_path(target) as temporary:
            # In this very process, so that the script imports the afs that planned the job.
            sys.argv = [script, self.path, str(temporary), *self.converter.arguments]
            try:
                runpy.run_path(script, run_name="__main__")
            except SystemExit as ending:
                if ending.code:
                    raise InputError(f"{script} failed on {self.path}: {ending.code}") from None
            if not (temporary.exists() and temporary.stat().st_size):
                raise InputError(
                    f"{script} wrote nothing. Write the spectrum to its second argument."
                )


class ConvertSpectrum(Job):
    path: Input
    options: Conversion
    original: Input | None = None  # the file that a converter made it from

    def run(self, spectrum: str, account: str) -> None:
        made, report = self.converted()
        report["original_axes"] = asdict(self.original_axes())
        report["provenance"]["inputs"] += describe_inputs(filter(None, [self.original]))
        made.write(spectrum)
        write_filter_report(account, report)

    def converted(self) -> tuple[Spectrum, FilterReport]:
        return convert_spectrum(self.path, self.options.keywords(Conversion))

    def original_axes(self) -> Axes:
        options = self.options.keywords(Conversion) | {"project": None, "min_minor_count": 1}
        whole, _ = convert_spectrum(self.path, options | {"names": None})
        names = self.options.names or whole.populations or self.options.project or ()
        former = [*(whole.populations or ())]
        return Axes([*names], [*whole.sample_sizes], self.options.names is not None, former)


class Resampling(Record):
    """The loci behind a spectrum, or the user's bootstrap spectra, or neither."""

    dataset: Input | None = None
    bootstraps: list[Input] = []
    account: Input | None = None

    def data(self, spectrum: str) -> Spectrum | DataSet:
        """Many populations may be fitted by pairs, each of which has its own SNPs."""
        whole = None if spectrum == self.dataset else Spectrum.read(spectrum)
        if whole is not None and not (self.dataset and len(whole.sample_sizes) > 3):
            return whole
        return DataSet.read(self.dataset or spectrum)

    def open(self, data: Counts | DataSet | None) -> Bootstraps | None:
        """LD alone has no `data`, and needs none."""
        if data is None or isinstance(data, DataSet):
            return data
        if self.account:
            axes = read_filter_report(self.account).get("original_axes")
            return read_bootstraps(self.bootstraps, outline(data), Axes(**axes) if axes else None)
        return DataSet.read(self.dataset) if self.dataset else None


class DesignSource(Record):
    """What a simulation needs to mirror a data set."""

    dataset: Input | None
    design: DesignSettings

    def open(self, fit: FitResult) -> Design:
        given = self.design.keywords(DesignSettings)
        if self.dataset is None:
            return Design.from_spectrum(outline(fit.data), **given)
        mask = fit.data.mask if isinstance(fit.data, Spectrum) else None
        return Design.from_data(DataSet.read(self.dataset), mask=mask, **given)
