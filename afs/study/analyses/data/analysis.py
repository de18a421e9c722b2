"""A data set: its files and rules, its checks, and what other analyses may ask of it."""

import hashlib
import json
import re
from collections.abc import Iterator
from functools import cached_property, partial
from pathlib import Path

from afs.checking.report import FILES
from afs.data.length import DRAW, EXPECTED
from afs.data.projection import has_room
from afs.errors import InputError
from afs.files.tables import clean_name
from afs.files.text import read_text
from afs.inference.inputs import read_bootstraps
from afs.likelihood.resamples import aligned_to
from afs.models.populations import match_populations
from afs.simulation.design import WEIGHTED_SNPS
from afs.simulation.study_files import study_files
from afs.sites.filesets import companions, without_companions
from afs.sites.ms import read_ms
from afs.sites.reading import WITHOUT_SAMPLES, find_reader
from afs.spectra.marginals import check_marginals
from afs.spectra.record import check_sample_sizes, population_names
from afs.spectra.sequencing import has_depths
from afs.study.analyses.data import jobs
from afs.study.analyses.data.checking import CheckReport, CheckSamples
from afs.study.analyses.data.ld import GatherLd, MeasureFileLd
from afs.study.analyses.data.preview import Preview, preview
from afs.study.analyses.data.report_items import DataReport
from afs.study.analyses.data.settings import (
    ORIGINS,
    DataSettings,
    Reading,
    SimulationSettings,
    SpectrumFile,
    is_bed,
)
from afs.study.job import Rule
from afs.study.layout import NAME, SPAN
from afs.study.report_items import ReportItems, X
from afs.study.study import Analysis, Study, blame, require_name, study_model

_READING = "Reading the data"


class Data(Analysis):
    noun = "data set"
    is_mirrored = False  # whether any analysis simulates it
    needs_ld = False

    def __init__(self, study: Study, entry: DataSettings) -> None:
        super().__init__(study, entry)
        if sum(bool(getattr(entry, origin)) for origin in ORIGINS) != 1:
            raise InputError("give exactly one of `files`, `spectrum` and `simulate`.")
        self.account = self.layout.account(self.name)
        self.dataset = None if entry.spectrum else self.layout.dataset(self.name)
        # A data set that is `like` a simulated one is made from the same simulated files.
        self.origin: Data = study.named(Data, entry.like).origin if entry.like else self
        entry = entry.model_copy(update={"files": without_companions(entry.files)})
        self.settings = self._completed(entry)
        self._beside = {path: self._companions(path) for path in self.settings.files}
        self.settings.reading_options()  # each set of options checks itself
        if len(sizes := self.settings.spectrum_options().given_sizes) < 4:
            check_sample_sizes(sizes, "Projection")
        else:
            check_marginals(sizes, 2)

        # The title says which data this is, under every table and figure.
        self.title = entry.title or _describe([entry.spectrum] if entry.spectrum else entry.files)
        if entry.simulate:
            self.title = f"Simulated, not real{self.title and ': '}{self.title}"
        elif entry.stand_in:
            self.title = f"Stand-in data: {self.title}"

    @cached_property
    def population_count(self) -> int:
        """As far as is known before any job. A bad file is left for its own job to report."""
        try:
            return self.seen.population_count
        except InputError:
            return 0

    @cached_property
    def spectrum(self) -> str:
        """Its file; or if no joint spectrum can be held, the data set's."""
        sizes = self.settings.spectrum_options().given_sizes
        if self.dataset and not has_room(sizes, max(self.population_count - len(sizes), 0)):
            return self.dataset
        return self.layout.spectrum(self.name)

    @property
    def resampling(self) -> jobs.Resampling:
        if bootstraps := self.settings.bootstraps:
            return jobs.Resampling(bootstraps=bootstraps, account=self.account)
        return jobs.Resampling(dataset=self.dataset)

    @property
    def mirror(self) -> jobs.DesignSource:
        design = self.settings.design
        if self.is_mapped:
            design = design.model_copy(update={"genetic_map": [self.layout.genetic_map(self.name)]})
        return jobs.DesignSource(dataset=self.dataset, design=design)

    @property
    def is_mapped(self) -> bool:
        """Whether its loci have positions on a genetic map."""
        design = self.settings.design
        placed = self.dataset or isinstance(design.loci, str)
        return bool(design.genetic_map and placed and not design.unlinked)

    @cached_property
    def seen(self) -> Preview:
        return preview(self.settings)

    def rules(self) -> Iterator[Rule]:
        given, layout = self.settings, self.layout
        outputs = [layout.spectrum(NAME), layout.account(NAME)]
        if given.spectrum:
            path, original = given.spectrum, None
            if given.converter:
                script = partial(jobs.RunConverter, path=path, converter=given.converter)
                yield Rule("run_converter", _READING, [layout.converted(NAME)], script, 120)
                path, original = layout.converted(self.name), path
            convert = partial(jobs.ConvertSpectrum, path=path, options=given, original=original)
            yield Rule("convert_spectrum", _READING, outputs, convert, 10, 2000)
            return
        if given.simulate and given.mutation_rate and self.origin is self:
            vcfs, *others = study_files(layout.simulated(self.name), given.simulate.files)
            simulate = partial(
                jobs.Simulate,
                simulation=given.simulate,
                mutation_rate=given.mutation_rate,
                generation_time=self.study.settings.generation_time,
                seed=self.study.seed("data", self.name),
            )
            files = [str(path) for path in (*vcfs, *others)]
            yield Rule(f"simulate_{self.name}_data", "Simulating data", files, simulate, 60, 4000)
        yield from self._reading_rules()
        sites = [layout.sites(self.sites_key(path)) for path in given.files]
        if self.checked:
            yield from self._checking_rules(self.checked, sites)
        if given.drop_flagged:
            sites = [layout.kept_sites(self._own_key(path)) for path in given.files]
        count = partial(jobs.CountSites, sites=sites, options=given, checked=self.checked)
        name = "gather_many_sites" if self.spectrum == self.dataset else "gather_sites"
        outputs = outputs[self.spectrum == self.dataset :]
        yield Rule(name, _READING, [*outputs, layout.dataset(NAME)], count, 240, 4000)
        yield from self._ld_rules(sites) if self.needs_ld else ()

    def _ld_rules(self, sites: list[str]) -> Iterator[Rule]:
        layout, design = self.layout, self.mirror.design
        measure = partial(
            MeasureFileLd,
            sites=sites,
            options=self.settings,
            maps=design.genetic_map or [],
            rate=design.recombination_rate,
        )
        yield Rule("measure_ld", "LD", [layout.ld_part(NAME, SPAN)], measure, 240, 4000)
        parts = [layout.ld_part(self.name, f"{n}-{n}") for n in range(len(sites))]
        gather = partial(GatherLd, parts=parts, checked=self.checked)
        yield Rule("gather_ld", "LD", [layout.ld(NAME)], gather, 30, 4000)

    def _reading_rules(self) -> Iterator[Rule]:
        for path, beside in self._beside.items():
            read = partial(jobs.ReadSites, path=path, options=self.settings, companions=beside)
            outputs, key = [self.layout.sites(NAME)], self.sites_key(path)
            yield Rule("read_sites", _READING, outputs, read, 480, 2000, subject=key)

    def _checking_rules(self, checked: str, sites: list[str]) -> Iterator[Rule]:
        given, layout, dropping = self.settings, self.layout, bool(self.settings.drop_flagged)
        check = partial(CheckSamples, sites=sites, options=given, drop_flagged=dropping)
        files = [layout.findings("check", NAME), *(f"{layout.check(NAME)}/{n}" for n in FILES)]
        yield Rule("check_samples", "Checking the samples", files, check, 60, 4000)
        for path, earlier in zip(given.files, sites, strict=True) if dropping else ():
            read = partial(
                jobs.DropFlagged, path=path, options=given, companions=self._beside[path]
            )
            drop, key = partial(read, checked=checked, earlier=earlier), self._own_key(path)
            yield Rule("drop_flagged", _READING, [layout.kept_sites(NAME)], drop, 480, 2000, key)

    def _own_key(self, path: str) -> str:
        return f"{self.name}-{self.sites_key(path)}"

    @cached_property
    def checked(self) -> str | None:
        """The findings of the check. Simulated samples need none, and counts can have none."""
        given = self.settings
        if not given.drop_flagged:
            at_hand = [path for path in given.files[:1] if Path(path).is_file()]
            is_counts = any(find_reader(path) in (*WITHOUT_SAMPLES, read_ms) for path in at_hand)
            if given.simulate or is_counts:
                return None
        return self.layout.findings("check", self.name) if given.files else None

    def sites_key(self, path: str) -> str:
        """Data sets that read one file in one way share the job."""
        digest = hashlib.sha256(json.dumps([path, self.settings.keywords(Reading)]).encode())
        return f"{re.sub(r'[^A-Za-z0-9]+', '_', Path(path).name)[:40]}-{digest.hexdigest()[:10]}"

    def showing(self, kind: type[X], **inputs: object) -> X:
        """Report items in this data set's section of the page."""
        place = {"group": f"data_{self.name}", "section": ["Data", f"{self.name}: {self.title}"]}
        return kind.model_validate(place | {"name": self.name, "source": self.title} | inputs)

    def report_items(self) -> Iterator[ReportItems]:
        yield self.showing(
            DataReport,
            spectrum=self.spectrum,
            account=self.account,
            from_sites=self.dataset is not None,
            min_depth=self.settings.min_depth,
        )
        if self.checked:
            folder = Path(self.layout.check(self.name)).relative_to(self.layout.root).as_posix()
            yield self.showing(CheckReport, findings=self.checked, folder=folder)

    def check(self) -> None:
        given = self.settings
        if given.mutation_rate == 0:
            raise InputError("mutation_rate is 0. Give a rate above 0, or remove it.")
        if given.populations and not given.simulate and Path(given.populations).exists():
            self._check_map(given.populations)
        if given.simulate and given.low_depth:
            raise InputError("a simulated data set has no reads, so no depths. Remove `low_depth`.")
        if given.simulate:
            self._check_simulation(given.simulate)
        with blame("bootstraps"):
            _ = self.bootstrap_count
        for key in ("loci", "total_length", "individuals") if given.files else ():
            if getattr(given.design, key):
                raise InputError(f"design.{key} describes a bare spectrum. Remove it.")

    @cached_property
    def bootstrap_count(self) -> int | None:
        """How many bootstrap spectra the user gave, if they are at hand and match the data."""
        given, spectrum = self.settings, self.seen.spectrum
        if not (spectrum and given.bootstraps and all(Path(p).exists() for p in given.bootstraps)):
            return None
        axes = jobs.ConvertSpectrum(path=str(given.spectrum), options=given).original_axes()
        named = spectrum.rename(population_names(spectrum))
        spectra = read_bootstraps(given.bootstraps, spectrum, axes)
        return len([aligned_to(named, each) for each in spectra])

    @property
    def has_depths(self) -> bool:
        spectrum = self.seen.spectrum
        return bool(self.settings.low_depth or (spectrum and has_depths(spectrum.sequencing)))

    def require_genotypes(self, key: str) -> None:
        if not (self.dataset and self.settings.keep_genotypes):
            raise InputError(f"{key} needs genotypes, which data[{self.name}] lacks. Remove it.")

    def require_ld(self, key: str) -> None:
        self.require_genotypes(key)
        given, design = self.settings, self.settings.design
        if not (design.genetic_map or design.recombination_rate) or design.unlinked:
            raise InputError(
                f"{key} needs distances on the genetic map. Give data[{self.name}] a `design` with "
                "a `genetic_map` or a `recombination_rate`, and without `unlinked`."
            )
        for other in (each for each in ("one_per_locus", "low_depth") if getattr(given, each)):
            raise InputError(f"LD cannot be fitted with `{other}`. Remove it, or {key}.")

    def require_design(self, key: str) -> None:
        given, design = self.settings, self.settings.design
        if given.one_per_locus == EXPECTED:
            raise InputError(f"{key} simulates data[{self.name}], but {WEIGHTED_SNPS}")
        if design.unlinked or given.one_per_locus:
            return
        place = f"{key} simulates the data, so data[{self.name}] needs"
        if not (given.files or design.loci):
            raise InputError(
                f"{place} a description of its loci, such as `design: {{loci: 200, total_length: "
                "5e6, recombination_rate: 1e-8}`, or `design: {unlinked: true}`."
            )
        if isinstance(design.loci, int) and self.seen.lacks_length and not design.total_length:
            raise InputError(f"{place} the bases in its loci. Add `total_length` to its `design`.")
        # A BED file of loci may hold a rate for each.
        has_bed = isinstance(design.loci, str) or is_bed(given.loci)
        if not (has_bed or design.recombination_rate is not None or design.genetic_map):
            raise InputError(
                f"{place} recombination rates: `design: {{recombination_rate: 1e-8}}`, a "
                "`genetic_map` there, or `unlinked: true`."
            )

    def _companions(self, path: str) -> list[str]:
        """The markers and samples of a file of genotypes, which may be yet to download."""
        found = self.study.finder.found
        beside = list(map(str, companions(Path(path), lambda p: str(p) in found or p.is_file())))
        found.update(beside)
        return beside

    def _completed(self, entry: DataSettings) -> DataSettings:
        """With the defaults that a study has and the library has not."""
        defaults: dict[str, object] = {"mutation_rate": self.study.settings.mutation_rate}
        if not entry.spectrum:
            for key in [*entry.keywords(SpectrumFile), *(["converter"] if entry.converter else [])]:
                raise InputError(f"`{key}` is for a finished `spectrum`. Remove it.")
            defaults |= {"keep": sorted(entry.project or ()), "keep_genotypes": True}
            defaults |= {"seed": self.study.settings.seed} if entry.one_per_locus == DRAW else {}
        unset = {key: value for key, value in defaults.items() if getattr(entry, key) is None}
        entry = entry.model_copy(update=unset)
        if not entry.simulate:
            return entry
        if not entry.mutation_rate:
            raise InputError("a simulation needs a `mutation_rate`. Add one.")
        made = study_files(self.layout.simulated(self.origin.name), entry.simulate.files)
        defaults = {"populations": str(made.populations), "loci": str(made.loci)}
        defaults |= {} if entry.fold else {"outgroup_fasta": [str(made.outgroup)]}
        if divergence := entry.simulate.divergence:
            defaults |= {"reference_fasta": [str(made.reference)], "divergence": divergence}
        unset = {key: value for key, value in defaults.items() if getattr(entry, key) is None}
        return entry.model_copy(update=unset | {"files": list(map(str, made.vcfs))})

    def _check_simulation(self, simulation: SimulationSettings) -> None:
        with blame("simulate"):
            model = study_model(simulation.model, None, self.study.settings.generation_time)
            model.histories(simulation.values)
            match_populations(model, list(simulation.individuals))
        for name in self.seen.populations:
            require_name(name, simulation.individuals, "simulated population")

    def _check_map(self, path: str) -> None:
        # Which column holds the populations depends on the samples, which are not yet read.
        text = clean_name(read_text(path).replace('""', '"'))
        for name in self.settings.project or ():
            if clean_name(name) not in text:
                raise InputError(f"project: {path} has no population `{name}`. Check its spelling.")


def _describe(paths: list[str]) -> str:
    more = f" and {len(paths) - 1} more files" if len(paths) > 1 else ""
    return "".join(Path(path).name for path in paths[:1]) + more
