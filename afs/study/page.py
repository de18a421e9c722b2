"""The study's one HTML page: the answer, every analysis's items, and the methods."""

from collections.abc import Iterable, Sequence
from importlib import metadata

from afs.files.provenance import provenance
from afs.inference.phrases import listed
from afs.report.page import Block, Caution, Folded, Image, Preformatted, Section, write_page
from afs.report.table import Table
from afs.study.findings import Findings
from afs.study.job import Job
from afs.study.report_items import Method, Part, Presented, Shown
from afs.study.sources import Input

ANSWER = "The answer"
# Any other section follows these, in the order of the analyses.
_FIRST = (ANSWER, "Beside the published results", "Overview", "Data", "Models compared")
# Those that the methods name are listed under them.
_REFERENCES = {
    "Baumdicker et al. 2022": "Genetics 220: iyab229",
    "Blischak et al. 2020": "Molecular Biology and Evolution 37: 2124–2136",
    "Coffman et al. 2016": "Molecular Biology and Evolution 33: 591–593",
    "Gower et al. 2022": "Genetics 222: iyac131",
    "Gutenkunst et al. 2009": "PLoS Genetics 5: e1000695",
    "Hernandez et al. 2007": "Molecular Biology and Evolution 24: 1792–1800",
    "Mölder et al. 2021": "F1000Research 10: 33",
    "Rogers and Huff 2009": "Genetics 182: 839–844",
    "Tine et al. 2014": "Nature Communications 5: 5770",
}


class Page(Job):
    title: str
    description: str
    seed: int
    presented: list[Input]
    tables: dict[str, Input]
    figures: dict[str, Input]

    def run(self, page: str, summary: str) -> None:
        presented = [Presented.read(path) for path in self.presented]
        parts = [part for each in presented for part in each.parts]
        headings = dict.fromkeys([*_FIRST, *(part.section[0] for part in parts)])
        sections = [self._section(h, [p for p in parts if p.section[0] == h]) for h in headings]
        sections.append(self._methods([method for each in presented for method in each.methods]))
        write_page(page, self.title, sections, subtitle=self.description)
        answers = [part for part in parts if part.section[0] == ANSWER]
        cautions = [
            ": ".join([*part.section[1:], shown.text])
            for part in answers
            for shown in part.blocks
            if shown.form == "warning"
        ]
        Findings(warnings=cautions).write(summary)

    def _section(self, heading: str, parts: Iterable[Part]) -> Section:
        below: dict[str, list[Shown]] = {}
        for part in parts:
            below.setdefault("".join(part.section[1:]), []).extend(part.blocks)
        blocks: list[Block] = self._blocks(below.pop("", []))
        for place, (title, shown) in enumerate(below.items()):
            # The page opens with one answer. Those of any other data sets are a click away.
            kind = Folded if heading == ANSWER and place else Section
            blocks.append(kind(title, self._blocks(shown)))
        return Section(heading, blocks)

    def _blocks(self, shown: Sequence[Shown]) -> list[Block]:
        folded = [Folded(each.folded_as, [self._block(each)]) for each in shown if each.folded_as]
        return [*(self._block(each) for each in shown if not each.folded_as), *folded]

    def _block(self, shown: Shown) -> Block:
        match shown.form:
            case "table":
                return Table.read(self.tables[shown.name])
            case "figure":
                return Image(self.figures[shown.name], shown.text)
            case "warning":
                return Caution(shown.text)
            case "listing":
                return Preformatted(shown.text)
        return shown.text

    def _methods(self, methods: Iterable[Method]) -> Section:
        subjects: dict[tuple[str, str], dict[str, None]] = {}
        for method in methods:
            subjects.setdefault((method.before, method.after), {})[method.subject] = None
        sentences = [
            before + listed([subject and f"“{subject}”" for subject in own]) + after
            for (before, after), own in subjects.items()
        ]
        versions = provenance()["versions"]
        versions |= {name: metadata.version(name) for name in ("matplotlib", "pandas", "snakemake")}
        sentences.append(
            f"The analyses were run with afs {versions['afs']} under Snakemake "
            f"{versions['snakemake']} (Mölder et al. 2021), with the random seed {self.seed}."
        )
        text = " ".join(sentences).replace("msprime (", f"msprime {versions['msprime']} (")
        cited = [f"{work}, {where}" for work, where in _REFERENCES.items() if work in text]
        software = Table.of("Software", "this run", ["Package", "Version"], versions.items())
        return Section(
            "Methods",
            [text, f"Works to cite: {'; '.join(cited)}.", Folded("Versions", [software])],
        )
