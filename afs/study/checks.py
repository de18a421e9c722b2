"""Find a config's mistakes before any job starts: wrong names, and stages that lack their input."""

from collections.abc import Sequence
from pathlib import Path

from afs.errors import InputError
from afs.fitting.problem import aligned_to, match_data
from afs.models.expressions import parse_expression
from afs.models.model import Model, parse_inequality
from afs.models.populations import match_populations
from afs.plots.settings import PlotSettings
from afs.selection.distributions import DFE
from afs.simulation.design import Design
from afs.solvers.grid.solver import GridSolver
from afs.solvers.planning import MAX_POPULATIONS
from afs.study.config import Study, blame, require_name
from afs.study.contents import check_pin_early
from afs.study.data import Data, Entry
from afs.study.models import study_model
from afs.study.needs import check_stages, check_units, require_design
from afs.study.preview import Preview, preview
from afs.study.resamples import original_axes, read_bootstraps


def check_study(study: Study) -> None:
    for path, sha256 in study.finder.checksums.items():
        check_pin_early(path, sha256)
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
        self.previews: dict[str, Preview] = {}
        self.bootstrap_counts: dict[str, int] = {}
        self.models: dict[str, Model] = {}

    def data(self, data: Data) -> None:
        if data.mutation_rate == 0:
            raise InputError("mutation_rate is 0. Give a rate above 0, or remove it.")
        if (path := data.reading.get("populations")) and not data.simulate and Path(path).exists():
            self._population_map(path, list(data.gathering.get("project", ())))
        spectrum = self.previews.setdefault(data.name, preview(data)).spectrum
        if len(self._populations(data)) > MAX_POPULATIONS:
            raise InputError(f"the limit is {MAX_POPULATIONS} populations. Choose with `project`.")
        if data.simulate:
            self._simulation(data.simulate, self._populations(data))
        if spectrum and data.bootstraps and all(Path(path).exists() for path in data.bootstraps):
            with blame("bootstraps"):
                axes = original_axes(str(data.spectrum), data.gathering)
                spectra = read_bootstraps(data.bootstraps, spectrum, axes)
                numbered = [f"axis {axis + 1}" for axis in range(spectrum.values.ndim)]
                named = spectrum.rename(spectrum.populations or numbered)
                for each in spectra:
                    aligned_to(named, each)
            self.bootstrap_counts[data.name] = len(spectra)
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
        seen = self.previews[data.name]
        if seen.spectrum:
            times = fit.get("sample_times", {})
            _, named, *_ = match_data(model, seen.spectrum, fit.get("demes", {}), times)
            if "individuals" in data.design:
                with blame(f"data[{data.name}].design"):
                    given = {k: v for k, v in data.design.items() if k in ("individuals", "ploidy")}
                    Design.from_spectrum(named, unlinked=True, **given)
        elif populations := seen.populations:
            match_populations(model, populations, fit.get("demes"))
            for name in fit.get("sample_times", ()):
                require_name(name, dict.fromkeys(populations), "population")
        self._values(fit, model)
        if not (model.scale_to_data and data.mutation_rate and not fit.get("free_theta")):
            self._starts(fit, model)
        if "inherit" in fit:
            with blame("inherit"):
                self._inheritance(fit["inherit"], model)
        self.models[fit["name"]] = model
        if "grids" in fit:
            with blame("grids"):
                if fit.get("solver") == "spectral":
                    raise InputError("the spectral solver has none. Set `solver: grid`.")
                GridSolver(fit["grids"])
        check_units(fit, data, seen)
        check_stages(fit, data, seen, self.bootstrap_counts.get(data.name))

    def test(self, test: Entry) -> None:
        for key in ("simple", "full"):
            with blame(key):
                require_name(test[key], self.study.fits, "fit")
        data = self.study.data_of(test["simple"])
        if data is not self.study.data_of(test["full"]) or test["simple"] == test["full"]:
            raise InputError("`simple` and `full` must be two different fits to the same data.")
        simple, full = (self.models[test[key]].parameters.keys() for key in ("simple", "full"))
        if full < simple and not self.study.fits[test["simple"]].keys() & {"fixed", "inherit"}:
            held = (self.models[test["simple"]].parameters[name].fixed for name in simple - full)
            if not any(held):
                raise InputError("`simple` has more parameters than `full`. Swap them.")
        with blame("null_values"):
            self._null_values(test)
        if test["simulate"]:
            require_design(data, self.previews[data.name], "simulate")

    def selection(self, entry: Entry) -> None:
        require_name(entry["fit"], self.study.fits, "fit")
        for name in [*entry["observed"], *filter(None, [entry.get("estimate_from")])]:
            require_name(name, self.study.data, "data set")
            self._selected_sites(name, entry)
        given = entry["distribution"]
        if given["point_masses"] and not given["parameters"] and "estimate_from" in entry:
            raise InputError(
                "distribution: to fit `point_masses`, add `parameters` to start from, such as "
                "{shape: 0.2, scale: 100} for gamma."
            )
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
        return self.previews[data.name].populations

    def _null_values(self, test: Entry) -> None:
        simple, full = self.models[test["simple"]], self.models[test["full"]]
        full.check_names(test["null_values"])
        for text in test["null_values"].values():
            parse_expression(str(text), simple.parameters, "the value")
        fit = self.study.fits[test["full"]]
        settled = [*simple.parameters, *test["null_values"], *fit.get("fixed", ())]
        settled += fit.get("inherit", {}).get("parameters", [])
        for name, parameter in full.parameters.items():
            is_free = not parameter.fixed or name in fit.get("release", ())
            if is_free and parameter.kind == "size" and name not in settled:
                raise InputError(
                    f"{name} is only in the fuller model, and a size cannot be 0. Give the value "
                    f"that makes it the simpler model, in terms of {', '.join(simple.parameters)}. "
                    "A time that then has no effect needs some value above 0."
                )

    def _selected_sites(self, name: str, entry: Entry) -> None:
        own, history = self.previews[name], self.previews[self.study.data_of(entry["name"]).name]
        names, fitted = own.populations, history.populations
        if names and fitted and not set(names) <= set(fitted):
            raise InputError(
                f"data[{name}] is of {', '.join(names)}, and the history was fitted to "
                f"{', '.join(fitted)}. Give it those `names`, or choose with `project`."
            )
        if own.spectrum and not names and fitted and own.spectrum.values.ndim != len(fitted):
            raise InputError(f"say which of {', '.join(fitted)} data[{name}] holds, with `names`.")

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

    def _starts(self, fit: Entry, model: Model) -> None:
        for name in fit.get("start", {}).keys() - fit.get("fixed", {}).keys():
            own, value = model.parameters[name], fit["start"][name]
            lower, upper = fit.get("bounds", {}).get(name, (own.lower, own.upper))
            if not own.fixed and not lower <= value <= upper:
                raise InputError(
                    f"start: {name} is {value:g}, outside its bounds of {lower:g} to {upper:g}. "
                    "Change `start` or `bounds`."
                )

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
