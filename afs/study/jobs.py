"""The jobs that compute: for each rule, a method from its wildcards to its inputs and settings."""

from functools import cached_property
from typing import Any

from afs.seeds import derive_seed
from afs.selection.table import table_gammas
from afs.study.batches import plan_batches, span_name, span_numbers
from afs.study.config import Study
from afs.study.data import Data, Entry
from afs.study.job import Job

_FIT_OPTIONS = (
    *("fixed", "release", "start", "bounds", "misidentification"),
    *("demes", "sample_times", "solver", "grids", "starts", "effort"),
)
# The spreads of individual ancestry that are simulated: the estimated one, and the widest there is.
ANCESTRY_KINDS = ("estimated_ancestry", "extreme_ancestry")
GAMMAS_IN_A_BATCH = 7


class Jobs:
    def __init__(self, study: Study) -> None:
        self.study, self.layout = study, study.layout
        self._batches: dict[tuple[str, str], list[range]] = {}

    def download(self, path: str) -> Job:
        return Job({}, self.study.finder.downloads[path])

    def simulate_data(self, name: str) -> Job:
        given = dict(self.study.data[name].simulate or {})
        settings = {
            "folder": self.layout.simulated(given.pop("name")),
            "seed": self._seed("data", name),
        }
        return Job({"model": given.pop("model")}, given | settings | self._generation_time)

    def read_sites(self, key: str) -> Job:
        path, data = self._sites[key]
        return Job({"path": path}, {"options": data.reading}, data.reading_files)

    def gather_sites(self, name: str) -> Job:
        data = self.study.data[name]
        sites = [self.layout.sites(data.sites_key(path)) for path in data.files]
        return Job({"sites": sites}, {"options": data.gathering}, data.gathering_files)

    def convert_spectrum(self, name: str) -> Job:
        data = self.study.data[name]
        return Job({"path": data.spectrum}, {"options": data.gathering})

    def fit(self, name: str) -> Job:
        fit, data = self.study.fits[name], self.study.data_of(name)
        inherit = fit.get("inherit", {})
        inputs = {
            "spectrum": self.layout.spectrum(data.name),
            "model": fit["model"],
            "options": fit.get("options"),
            "parent": self.layout.fit(inherit["fit"]) if inherit else None,
        }
        settings = {key: fit[key] for key in _FIT_OPTIONS if key in fit} | {
            "inherited": inherit.get("parameters", []),
            "mutation_rate": None if fit.get("free_theta") else data.mutation_rate,
            "seed": self._seed("fit", name),
            "diagnose": fit.get("intervals", True),
        }
        return Job(inputs | self._resamples(data), settings | self._generation_time)

    def profile(self, name: str) -> Job:
        return Job({"fit": self.layout.fit(name)}, {"profiles": self.study.fits[name]["profiles"]})

    def conventional(self, name: str, span: str) -> Job:
        inputs = {"fit": self.layout.fit(name), **self._resamples(self.study.data_of(name))}
        settings = {"span": span, "seed": self._seed("conventional", name), "inherited": []}
        inputs["donors"] = []
        if donor := self._donor(name):
            wanted = span_numbers(span)
            inputs["donors"] = [
                self.layout.batch("conventional", donor, span_name(batch))
                for batch in self._planned("conventional", donor)
                if batch.start < wanted.stop and wanted.start < batch.stop
            ]
            settings["inherited"] = self.study.fits[name]["inherit"]["parameters"]
        return Job(inputs, settings)

    def parametric(self, kind: str, name: str, span: str) -> Job:
        ancestry = self.layout.findings("ancestry", name) if kind in ANCESTRY_KINDS else None
        inputs = {"fit": self.layout.fit(name), "ancestry": ancestry}
        return self._simulating(kind, name, span, inputs, extreme=kind == "extreme_ancestry")

    def simulate_ld(self, name: str, span: str) -> Job:
        return self._simulating("ld", name, span, {"fit": self.layout.fit(name)})

    def simulate_null(self, name: str, span: str) -> Job:
        test = self.study.tests[name]
        return self._simulating(
            "null", name, span, self._pair(test), null_values=test["null_values"]
        )

    def assess(self, name: str) -> Job:
        fit = self.study.fits[name]
        batches = {kind: self.batches(kind, name) for kind in self.bootstrap_kinds(name)}
        inputs = {"fit": self.layout.fit(name), "batches": batches}
        settings = {
            "count": fit["replicates"] if batches else 0,
            "contrasts": fit.get("contrasts", []),
            "seed": self._seed("godambe", fit["data"]),
        }
        return Job(inputs | self._resamples(self.study.data_of(name)), settings)

    def test(self, name: str) -> Job:
        test, data = self.study.tests[name], self.study.data_of(name)
        batches = self.batches("null", name) if test["simulate"] else []
        settings = {
            "count": test["replicates"] if batches else 0,
            "null_values": test["null_values"],
            "seed": self._seed("godambe", data.name),
        }
        return Job(self._pair(test) | self._resamples(data) | {"batches": batches}, settings)

    def ld(self, name: str) -> Job:
        dataset = self.layout.dataset(self.study.data_of(name).name)
        inputs = {"dataset": dataset, "batches": self.batches("ld", name)}
        return Job(inputs, {"count": self.study.fits[name]["replicates"]})

    def ancestry(self, name: str) -> Job:
        fit = self.study.fits[name]
        settings = {key: fit["ancestry"][key] for key in ("population", "sources")}
        return Job({"dataset": self.layout.dataset(fit["data"])}, settings)

    def solve_gammas(self, name: str, span: str) -> Job:
        entry = self.study.selection[name]
        gammas = [self._gammas(entry)[number] for number in span_numbers(span)]
        target = entry.get("estimate_from")
        inputs = {
            "fit": self.layout.fit(entry["fit"]),
            "target": target and self.layout.spectrum(target),
        }
        return Job(inputs, {"gammas": gammas, "dominance": entry["dominance"]})

    def selection(self, name: str) -> Job:
        entry = self.study.selection[name]
        count, target = len(self._gammas(entry)), entry.get("estimate_from")
        spans = (
            range(count)[i : i + GAMMAS_IN_A_BATCH] for i in range(0, count, GAMMAS_IN_A_BATCH)
        )
        inputs = {
            "fit": self.layout.fit(entry["fit"]),
            "batches": [self.layout.batch("gammas", name, span_name(span)) for span in spans],
            "observed": {each: self._observed(each) for each in entry["observed"]},
            "target": target and self._observed(target),
        }
        settings = {key: entry[key] for key in ("distribution", "rule", "theta_ratio")}
        return Job(inputs, settings | {"seed": self._seed("selection", name)})

    def compare_coalescent(self, name: str) -> Job:
        entry = self.study.galleries[name]
        settings = {key: entry[key] for key in ("samples", "theta")} | entry["coalescent"]
        return Job({"model": entry["model"]}, settings | {"seed": self._seed("gallery", name)})

    def bootstrap_kinds(self, name: str) -> list[str]:
        fit = self.study.fits[name]
        kinds = [kind for kind in ("conventional", "parametric") if fit.get(f"{kind}_bootstrap")]
        return kinds + list(ANCESTRY_KINDS if fit.get("ancestry", {}).get("bootstrap") else ())

    def batches(self, kind: str, name: str) -> list[str]:
        return [self.layout.batch(kind, name, span_name(b)) for b in self._planned(kind, name)]

    def _planned(self, kind: str, name: str) -> list[range]:
        if (kind, name) not in self._batches:
            count = (self.study.fits | self.study.tests)[name]["replicates"]
            folder, size = self.layout.batches(kind, name), self.study.settings["batch_size"]
            self._batches[kind, name] = plan_batches(folder, count, size)
        return self._batches[kind, name]

    def _donor(self, name: str) -> str | None:
        """The fit whose conventional replicates this one's inherit from."""
        parent = self.study.fits[name].get("inherit", {}).get("fit")
        return parent if parent and self.study.fits[parent].get("conventional_bootstrap") else None

    def _simulating(self, kind: str, name: str, span: str, inputs: Entry, **settings: Any) -> Job:
        data = self.study.data_of(name)
        dataset = self.layout.dataset(data.name) if data.files else None
        settings |= {"span": span, "design": data.design, "seed": self._seed(kind, name)}
        return Job(inputs | {"dataset": dataset}, settings, data.design_files)

    def _resamples(self, data: Data) -> Entry:
        dataset = self.layout.dataset(data.name) if data.files and not data.bootstraps else None
        account = {"account": self.layout.account(data.name)} if data.bootstraps else {}
        return {"resamples": {"dataset": dataset, "bootstraps": data.bootstraps, **account}}

    def _observed(self, name: str) -> Entry:
        return {"spectrum": self.layout.spectrum(name), **self._resamples(self.study.data[name])}

    def _pair(self, test: Entry) -> Entry:
        return {key: self.layout.fit(test[key]) for key in ("simple", "full")}

    def _gammas(self, entry: Entry) -> tuple[float, ...]:
        return table_gammas(g for g, _ in entry["distribution"]["point_masses"] if g > 0)

    def _seed(self, *labels: str) -> int:
        return derive_seed(self.study.settings["seed"], *labels)

    @property
    def _generation_time(self) -> Entry:
        return {"generation_time": self.study.settings.get("generation_time")}

    @cached_property
    def _sites(self) -> dict[str, tuple[str, Data]]:
        sets = self.study.data.values()
        return {data.sites_key(path): (path, data) for data in sets for path in data.files}
