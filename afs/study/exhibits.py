"""Which tables and figures a study has, what each is made from, and where the report shows it."""

from typing import Any, NamedTuple

from afs.errors import InputError
from afs.study.data import Data, Entry
from afs.study.job import Job
from afs.study.jobs import Jobs

# The stages of a fit that have findings of their own, and the config key that turns each on.
_STAGE_KEYS = {"profile": "profiles", "ld": "ld", "ancestry": "ancestry"}


class Exhibit(NamedTuple):
    """`kind` names the function in steps/tables.py or steps/figures.py that makes it."""

    kind: str
    section: list[str]  # the report's headings above it; none for a table that is only a file
    job: Job


class Exhibits:
    def __init__(self, jobs: Jobs) -> None:
        self.jobs, self.study, self.layout = jobs, jobs.study, jobs.layout
        self.tables: dict[str, Exhibit] = {}
        self.figures: dict[str, Exhibit] = {}
        self._order: list[Entry] = []
        self._published()
        for overview in self.study.overviews.values():
            self._overview(overview)
        for data in self.study.data.values():
            self._data(data)
        for fit in self.study.fits.values():
            self._fit(fit)
        self._tests()
        for entry in self.study.selection.values():
            self._selection(entry)
        for gallery in self.study.galleries.values():
            self._gallery(gallery)

    def table(self, name: str) -> Job:
        kind, _, job = self.tables[name]
        return job._replace(settings={"kind": kind, **job.settings})

    def figure(self, name: str) -> Job:
        kind, _, job = self.figures[name]
        return job._replace(
            settings={"kind": kind, "plots": self.study.settings["plots"], **job.settings}
        )

    def report(self) -> Job:
        settings = self.study.settings
        files = [item["path"] for item in self._order]
        files += [self.layout.figure(name, "png") for name in self.figures]
        shown = {key: settings[key] for key in ("title", "description", "seed")}
        return Job({}, shown | {"items": self._order}, files)

    def _add(self, catalogue: dict[str, Exhibit], name: str, exhibit: Exhibit) -> None:
        if name in catalogue:
            raise InputError(f"{self.study.source}: two results would be named {name}. Rename one.")
        catalogue[name] = exhibit
        form = "table" if catalogue is self.tables else "figure"
        png = {"png": self.layout.figure(name, "png")} if form == "figure" else {}
        self._show(exhibit.section, form, self.layout.for_report(form, name), **png)

    def _show(self, section: list[str], form: str, path: str, **more: str) -> None:
        if section:
            self._order.append({"section": section, "form": form, "path": path, **more})

    def _table(
        self, name: str, kind: str, section: list[str], inputs: Entry, **settings: Any
    ) -> None:
        self._add(self.tables, name, Exhibit(kind, section, Job(inputs, settings)))

    def _figure(
        self, name: str, kind: str, section: list[str], inputs: Entry, **settings: Any
    ) -> None:
        self._add(self.figures, name, Exhibit(kind, section, Job(inputs, settings)))

    def _data(self, data: Data) -> None:
        name, section = data.name, ["Data", f"{data.name}: {data.title}"]
        account = {"account": self.layout.account(name)}
        both = account | {"spectrum": self.layout.spectrum(name)}
        self._show(section, "account", account["account"])
        if data.files:
            self._table(f"{name}_records", "records", section, account, source=data.title)
        self._table(f"{name}_summary", "summary", section, both, source=data.title)
        self._figure(f"{name}_spectrum", "spectrum", section, both, source=data.title)
        fits = {key: fit for key, fit in self.study.fits.items() if fit["data"] == name}
        if len(fits) > 1:
            inputs = {"fits": {key: self._assessed(key) for key in fits}}
            titles = {key: fit["title"] for key, fit in fits.items()}
            self._table(
                f"{name}_models",
                "models",
                ["Models compared"],
                inputs,
                titles=titles,
                source=data.title,
            )

    def _fit(self, fit: Entry) -> None:
        name, data = fit["name"], self.study.data[fit["data"]]
        section, assessed = ["Fits", fit["title"]], self._assessed(name)
        about = {"title": fit["title"], "source": data.title}
        kinds, stored = self.jobs.bootstrap_kinds(name), {"fit": assessed["fit"]}
        self._show(section, "fit", assessed["fit"])
        self._show(section, "findings", assessed["assessment"])

        truth, known = self._truth(data)
        self._table(f"{name}_estimates", "estimates", section, assessed | truth, **about, **known)
        self._table(f"{name}_intervals", "intervals", section if kinds else [], assessed, **about)
        if kinds:
            inputs = stored | {"batches": {kind: self.jobs.batches(kind, name) for kind in kinds}}
            self._table(
                f"{name}_replicates", "replicates", [], inputs, count=fit["replicates"], **about
            )
        if fit["figures"]:
            self._figure(f"{name}_model", "model", section, stored, **about)
            self._figure(f"{name}_residuals", "residuals", section, stored, **about)
        if fit["figures"] and (kinds or data.simulate or fit.get("intervals", True)):
            self._figure(
                f"{name}_intervals", "intervals", section, assessed | truth, **about, **known
            )
        for stage, wanted in (
            ("goodness", "parametric" in kinds),
            *((stage, fit.get(key)) for stage, key in _STAGE_KEYS.items()),
        ):
            if wanted:
                findings = self.layout.findings(stage.replace("goodness", "assessment"), name)
                if stage in _STAGE_KEYS:
                    self._show(section, "findings", findings)
                self._table(f"{name}_{stage}", stage, section, {"findings": findings}, **about)
                self._figure(f"{name}_{stage}", stage, section, {"findings": findings}, **about)

    def _tests(self) -> None:
        tests, section = self.study.tests, ["Tests of nested models"]
        if not tests:
            return
        findings = {name: self.layout.findings("test", name) for name in tests}
        for name, path in findings.items():
            self._show(section, "findings", path, about=tests[name]["title"])
        titles = {name: test["title"] for name, test in tests.items()}
        sources = {name: self.study.data_of(name).title for name in tests}
        self._table(
            "tests", "tests", section, {"findings": findings}, titles=titles, sources=sources
        )
        for name in (name for name in tests if tests[name]["simulate"]):
            inputs = {"findings": findings[name]}
            self._figure(
                f"{name}_gain", "gain", section, inputs, title=titles[name], source=sources[name]
            )

    def _selection(self, entry: Entry) -> None:
        name, section = entry["name"], ["Selection", entry["title"]]
        findings = {"findings": self.layout.findings("selection", name)}
        titles = {each: self.study.data[each].title for each in entry["observed"]}
        target = entry.get("estimate_from")
        history = f"the history {self.study.fits[entry['fit']]['title']}"
        used = [*titles.values(), *([self.study.data[target].title] if target else [])]
        source = "; ".join(
            [
                f"Model spectra under {history} ({self.study.data_of(name).title})",
                *dict.fromkeys(used),
            ]
        )
        about = {"title": entry["title"], "source": source}
        self._show(section, "findings", findings["findings"])
        spectra: Entry = {
            kind: self.layout.predicted(name, kind) for kind in ("neutral", "predicted")
        }
        spectra |= {"data": target and self.layout.spectrum(target)}
        self._figure(name, "selection", section, findings | spectra, **about)
        self._table(f"{name}_shares", "shares", section, findings, **about)
        if target:
            self._table(f"{name}_effects", "effects", section, findings, **about)

    def _gallery(self, entry: Entry) -> None:
        name = entry["name"]
        findings = self.layout.findings("coalescent", name) if "coalescent" in entry else None
        settings = {key: entry[key] for key in ("title", "samples", "theta", "panels")}
        inputs = {"model": entry["model"], "findings": findings}
        source = "Model spectra and simulations; no real data"
        self._figure(
            name, "gallery", ["The method", entry["title"]], inputs, source=source, **settings
        )

    def _overview(self, entry: Entry) -> None:
        tests, source = entry["tests"], self.study.data_of(entry["fit"]).title
        for part, name in (("LD", entry.get("ld")), *(("test", each) for each in tests)):
            if name and (other := self.study.data_of(name).title) not in source:
                source += f". {part}: {other}"
        inputs = self._assessed(entry["fit"]) | {
            "ld": self.layout.findings("ld", entry["ld"]) if "ld" in entry else None,
            "tests": {self.study.tests[t]["title"]: self.layout.findings("test", t) for t in tests},
        }
        self._figure(
            entry["name"], "overview", ["Overview"], inputs, title=entry["title"], source=source
        )

    def _published(self) -> None:
        published, section = self.study.published, ["Beside the published results"]
        if published is None:
            return
        tables, claims = published["tables"], published["claims"]
        names = [table["fits"][0] for table in tables]
        names += [claim[key] for claim in claims for key in ("of", "minus") if key in claim]
        sets = {name: self.study.data_of(name) for name in names}
        self._table(
            "reproduction",
            "reproduction",
            section,
            {"findings": {name: self._all_findings(name) for name in names}},
            published=published,
            data={
                name: {"title": d.title, "name": d.name, "stand_in": d.stand_in}
                for name, d in sets.items()
            },
        )
        for table in tables:
            fits = {name: self.study.fits[name]["title"] for name in table["fits"]}
            inputs = {"fits": {name: self._assessed(name) for name in fits}}
            about = {"table": table, "citation": published["source"], "titles": fits}
            about["sources"] = {name: self.study.data_of(name).title for name in fits}
            for suffix, kind in (("", "estimates"), ("_intervals", "intervals")):
                self._table(table["name"] + suffix, f"published_{kind}", section, inputs, **about)

    def _all_findings(self, name: str) -> list[str]:
        if name not in self.study.fits:
            return [self.layout.findings("test" if name in self.study.tests else "selection", name)]
        stages = [stage for stage, key in _STAGE_KEYS.items() if self.study.fits[name].get(key)]
        return [self.layout.findings(stage, name) for stage in ("assessment", *stages)]

    def _assessed(self, name: str) -> Entry:
        return {
            "fit": self.layout.fit(name),
            "assessment": self.layout.findings("assessment", name),
        }

    def _truth(self, data: Data) -> tuple[Entry, Entry]:
        """The input and the setting that give a simulated data set's true parameters."""
        if not data.simulate:
            return {}, {}
        generation_time = self.study.settings.get("generation_time")
        known = {"values": data.simulate["values"], "generation_time": generation_time}
        return {"true_model": data.simulate["model"]}, {"truth": known}
