"""Find a config's mistakes before any job starts: wrong names, and stages that lack their input."""

from collections.abc import Sequence
from pathlib import Path

from afs.errors import InputError
from afs.files.sources import locate
from afs.models.model import Model, parse_inequality
from afs.models.populations import match_populations
from afs.plots.settings import PlotSettings
from afs.selection.distributions import DFE
from afs.solvers.planning import MAX_POPULATIONS
from afs.spectra.making import convert_spectrum
from afs.spectra.spectrum import Spectrum
from afs.study.config import Study, blame, require_name
from afs.study.data import Data, Entry
from afs.study.models import study_model


def check_study(study: Study) -> None:
    for path, sha256 in study.finder.checksums.items():
        locate(path, sha256=sha256)
    with blame(study.source, "plots"):
        PlotSettings(**study.settings["plots"])
    names = [*study.fits, *study.tests, *study.selection]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{study.source}: `{twice[0]}` names two fits or analyses. Rename one.")
    checker = _Checker(study)
    for section, entries, check in (
        ("data", study.data, checker.data),
        ("fits", study.fits, checker.fit),
        ("tests", study.tests, checker.test),
        ("selection", study.selection, checker.selection),
        ("overviews", study.overviews, checker.overview),
        ("galleries", study.galleries, checker.gallery),
    ):
        for name, entry in entries.items():
            with blame(study.source, f"{section}[{name}]"):
                check(entry)  # type: ignore[arg-type]
    with blame(study.source, "published"):
        checker.published(study.published or {"tables": [], "claims": []})


class _Checker:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.spectra: dict[str, Spectrum] = {}  # the bare spectra that are at hand
        self.models: dict[str, Model] = {}

    def data(self, data: Data) -> None:
        if data.spectrum and Path(data.spectrum).exists():
            self.spectra[data.name] = convert_spectrum(data.spectrum, data.gathering).spectrum
        if len(self._populations(data)) > MAX_POPULATIONS:
            raise InputError(f"the limit is {MAX_POPULATIONS} populations. Choose with `project`.")
        if data.simulate:
            self._simulation(data.simulate, self._populations(data))
        elif (path := data.reading.get("populations")) and Path(path).exists():
            self._population_map(path, self._populations(data))
        bare_keys = [key for key in ("loci", "total_length", "individuals") if key in data.design]
        if data.files and bare_keys:
            raise InputError(f"design.{bare_keys[0]} describes a bare spectrum. Remove it.")

    def fit(self, fit: Entry) -> None:
        data = self.study.data[fit["data"]]
        generation_time = self.study.settings.get("generation_time")
        model = study_model(fit["model"], fit.get("options"), generation_time)
        model = model.with_misidentification() if fit.get("misidentification") else model
        for key in ("fixed", "release", "start", "bounds"):
            with blame(key):
                model.check_names(fit.get(key, ()))
        with blame("profiles"):
            model.check_names(profile["parameter"] for profile in fit.get("profiles", ()))
        for contrast in fit.get("contrasts", ()):
            with blame("contrasts"):
                parse_inequality(contrast, model.parameters)
        if populations := self._populations(data):
            match_populations(model, populations, fit.get("demes"))
            for name in fit.get("sample_times", ()):
                require_name(name, dict.fromkeys(populations), "population")
        self._values(fit, model)
        if "inherit" in fit:
            with blame("inherit"):
                self._inheritance(fit["inherit"], model)
        self.models[fit["name"]] = model
        self._units(fit, data)
        self._stages(fit, data)

    def test(self, test: Entry) -> None:
        for key in ("simple", "full"):
            with blame(key):
                require_name(test[key], self.study.fits, "fit")
        data = self.study.data_of(test["simple"])
        if data is not self.study.data_of(test["full"]) or test["simple"] == test["full"]:
            raise InputError("`simple` and `full` must be two different fits to the same data.")
        with blame("null_values"):
            self.models[test["full"]].check_names(test["null_values"])
        if test["simulate"]:
            _require_design(data, "simulate")

    def selection(self, entry: Entry) -> None:
        require_name(entry["fit"], self.study.fits, "fit")
        for name in [*entry["observed"], *filter(None, [entry.get("estimate_from")])]:
            require_name(name, self.study.data, "data set")
        given = entry["distribution"]
        if given["parameters"] or "estimate_from" not in entry:
            with blame("distribution"):
                DFE(given["family"], given["parameters"], dict(given["point_masses"]))

    def overview(self, entry: Entry) -> None:
        require_name(entry["fit"], self.study.fits, "fit")
        if "ld" in entry:
            with_ld = {name: fit for name, fit in self.study.fits.items() if fit.get("ld")}
            require_name(entry["ld"], with_ld, "fit with `ld: true`")
        simulated = {name: test for name, test in self.study.tests.items() if test["simulate"]}
        for name in entry["tests"]:
            require_name(name, simulated, "simulated test")

    def gallery(self, entry: Entry) -> None:
        model = study_model(entry["model"], None, None)
        for values in [*entry["panels"].values(), entry.get("coalescent", {}).get("values")]:
            model.graph(values)

    def published(self, published: Entry) -> None:
        for table in published["tables"]:
            for name in table["fits"]:
                require_name(name, self.study.fits, "fit")
                self.models[name].check_names(table["parameters"])
        known = self.study.fits | self.study.tests | self.study.selection
        for claim in published["claims"]:
            for name in (claim["of"], claim.get("minus", claim["of"])):
                require_name(name, known, "fit or analysis")

    def _populations(self, data: Data) -> Sequence[str]:
        """As far as they are known before the files are read."""
        if data.name in self.spectra:
            return self.spectra[data.name].populations or ()
        return list(data.gathering.get("project") or (data.simulate or {}).get("individuals", ()))

    def _simulation(self, simulate: Entry, populations: Sequence[str]) -> None:
        with blame("simulate"):
            model = study_model(simulate["model"], None, self.study.settings.get("generation_time"))
            model.graph(simulate["values"])
            match_populations(model, list(simulate["individuals"]))
        for name in populations:
            require_name(name, simulate["individuals"], "simulated population")

    def _population_map(self, path: str, populations: Sequence[str]) -> None:
        from afs.files.tables import clean_name
        from afs.files.text import read_text

        # Which column holds the populations depends on the samples, which are not yet read.
        text = clean_name(read_text(path).replace('""', '"'))
        for name in populations:
            if clean_name(name) not in text:
                raise InputError(f"project: {path} has no population `{name}`. Check its spelling.")

    def _inheritance(self, inherit: Entry, model: Model) -> None:
        require_name(inherit["fit"], self.models, "earlier fit")
        for each in (model, self.models[inherit["fit"]]):
            each.check_names(inherit["parameters"])

    def _values(self, fit: Entry, model: Model) -> None:
        """A generic model's bounds wait for the data, so only what no scale can mend is checked."""
        for name, (lower, upper) in fit.get("bounds", {}).items():
            if lower >= upper:
                raise InputError(f"bounds: give {name} as [lower, upper], not [{lower}, {upper}].")
        for key in ("fixed", "start"):
            for name, value in fit.get(key, {}).items():
                kind = model.parameters[name].kind
                is_share = kind in ("migration", "proportion")
                if (kind == "size" and value <= 0) or (is_share and not 0 <= value <= 1):
                    wanted = "from 0 to 1" if is_share else "above 0"
                    raise InputError(f"{key}: {name} is {value:g}. Give a value {wanted}.")

    def _units(self, fit: Entry, data: Data) -> None:
        spectrum = self.spectra.get(data.name)
        if spectrum is None:
            return
        if data.mutation_rate and not fit.get("free_theta") and spectrum.length is None:
            raise InputError(
                f"a mutation rate needs the length of sequence behind the spectrum. Add `length` "
                f"to data[{data.name}], or set `free_theta: true` here."
            )
        if spectrum.folded and fit.get("misidentification"):
            raise InputError("misidentification cannot be fitted to a folded spectrum. Remove it.")

    def _stages(self, fit: Entry, data: Data) -> None:
        if fit.get("conventional_bootstrap") and not (data.files or data.bootstraps):
            raise InputError(
                f"conventional_bootstrap needs loci to resample. Give data[{data.name}] `files` "
                "of genotypes or `bootstraps`, or use parametric_bootstrap."
            )
        for key in ("ld", "ancestry"):
            if fit.get(key) and not data.reading.get("keep_genotypes"):
                raise InputError(
                    f"{key} needs genotypes, which data[{data.name}] lacks. Remove it."
                )
        ancestry = fit.get("ancestry", {})
        if ancestry and (populations := self._populations(data)):
            for name in (ancestry["population"], *ancestry["sources"]):
                with blame("ancestry"):
                    require_name(name, dict.fromkeys(populations), "population")
        for key in ("parametric_bootstrap", "ld"):
            if fit.get(key):
                _require_design(data, key)
        if ancestry.get("bootstrap"):
            _require_design(data, "ancestry.bootstrap")


def _require_design(data: Data, key: str) -> None:
    design = data.design
    if design.get("unlinked"):
        return
    place = f"{key} simulates the data, so data[{data.name}] needs"
    if not data.files and "loci" not in design:
        raise InputError(
            f"{place} a description of its loci, such as `design: {{loci: 200, total_length: 5e6, "
            "recombination_rate: 1e-8}`, or `design: {unlinked: true}`."
        )
    # A BED file of loci may hold a rate for each.
    has_bed = (
        isinstance(design.get("loci"), str) or data.gathering.get("loci") in data.gathering_files
    )
    if not (has_bed or "recombination_rate" in design or "genetic_map" in design):
        raise InputError(
            f"{place} recombination rates: `design: {{recombination_rate: 1e-8}}`, a "
            "`genetic_map` there, or `unlinked: true`."
        )
