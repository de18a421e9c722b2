"""Where the workflow is, where a study's results go, and how its replicates are batched."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

# A rule's outputs have these wildcards for an analysis's name, and for a batch's numbers.
NAME, SPAN = "{name}", "{span}"
SIMULATIONS = "simulations"  # the one kind of batch that holds arrays
SPAN_PATTERN = r"\d+-\d+"
DEFAULT_CONFIG = "config.yaml"


@dataclass(frozen=True)
class Layout:
    root: str

    def spectrum(self, data: str) -> str:
        return f"{self.root}/data/{data}/spectrum.fs"

    def account(self, data: str) -> str:
        return f"{self.root}/data/{data}/account.json"

    def dataset(self, data: str) -> str:
        return f"{self.root}/data/{data}/snps.npz"

    def ld(self, data: str) -> str:
        return f"{self.root}/data/{data}/ld.npz"

    def ld_part(self, data: str, span: str) -> str:
        return f"{self.root}/work/ld/{data}/{span}.npz"

    def check(self, data: str) -> str:
        """The folder that `afs check` would write."""
        return f"{self.root}/data/{data}/check"

    def converted(self, data: str) -> str:
        return f"{self.root}/work/converted/{data}.fs"

    def genetic_map(self, data: str) -> str:
        return f"{self.root}/work/maps/{data}.tsv"

    def simulated(self, data: str) -> str:
        return f"{self.root}/data/{data}/simulated"

    def sites(self, key: str) -> str:
        return f"{self.root}/work/sites/{key}.npz"

    def kept_sites(self, key: str) -> str:
        """Without the flagged samples."""
        return f"{self.root}/work/kept_sites/{key}.npz"

    def fit(self, fit: str) -> str:
        return f"{self.root}/fits/{fit}/fit.json"

    def demes(self, fit: str) -> str:
        return f"{self.root}/fits/{fit}/demes.yaml"

    def best_model(self, fit: str) -> str:
        return f"{self.root}/fits/{fit}/best.yaml"

    def best_tree(self, fit: str) -> str:
        return f"{self.root}/fits/{fit}/best.nwk"

    def findings(self, stage: str, name: str) -> str:
        """What a stage concluded about one fit, test or analysis."""
        return f"{self.root}/findings/{stage}/{name}.json"

    def predicted(self, selection: str, kind: str) -> str:
        return f"{self.root}/selection/{selection}/{kind}.fs"

    def dfe(self, name: str) -> str:
        """The folder that `afs dfe` would write."""
        return f"{self.root}/dfe/{name}"

    def scan(self, name: str) -> str:
        """The folder that `afs scan` would write."""
        return f"{self.root}/scans/{name}"

    def batch(self, kind: str, name: str, span: str) -> str:
        return f"{self.root}/work/{kind}/{name}/{span}.{'npz' if kind == SIMULATIONS else 'json'}"

    def table(self, name: str, suffix: str) -> str:
        return f"{self.root}/tables/{name}.{suffix}"

    def figure(self, name: str, suffix: str) -> str:
        return f"{self.root}/figures/{name}.{suffix}"

    def for_report(self, kind: str, name: str) -> str:
        """A table's rows, or what a job has for the page."""
        return f"{self.root}/work/{kind}/{name}.json"

    def log(self, rule: str, name: str) -> str:
        return f"{self.root}/logs/{rule}/{name}.log"

    def results(self) -> list[Path]:
        """The tables, figures, fits and data that are there now."""
        kinds: tuple[Callable[[str], str], ...]
        kinds = self.spectrum, self.account, self.dataset, self.fit, self.demes
        kinds += self.best_model, self.best_tree, self.ld
        patterns = [self.table("*", "tsv"), self.table("*", "tex"), self.predicted("*", "*")]
        patterns += [self.figure("*", "png"), self.figure("*", "pdf"), *(of("*") for of in kinds)]
        own = (pattern.removeprefix(f"{self.root}/") for pattern in patterns)
        found = (path for pattern in own for path in Path(self.root).glob(pattern))
        return sorted(path for path in found if not path.name.startswith("."))

    @property
    def summary(self) -> str:
        """The warnings that the report opens with."""
        return self.findings("report", "answer")

    @property
    def lock(self) -> str:
        return f"{self.root}/logs/.lock"

    @property
    def report(self) -> str:
        return f"{self.root}/report.html"


def span_name(numbers: range) -> str:
    return f"{numbers[0]}-{numbers[-1]}"


def span_numbers(span: str) -> range:
    first, last = map(int, span.split("-"))
    return range(first, last + 1)


def plan_batches(pattern: str, count: int, size: int) -> list[range]:
    """Batches that cover replicates 0 to count - 1. A finished one may reach beyond.

    `pattern` is the path of a batch, with * for its numbers.
    """
    names = (path.stem for path in Path(pattern).parent.glob(Path(pattern).name))
    finished = [span_numbers(name) for name in names if re.fullmatch(SPAN_PATTERN, name)]
    batches: list[range] = []
    first = 0
    while first < count:
        reusable = [batch.stop for batch in finished if batch.start == first < batch.stop]
        later = [batch.start for batch in finished if batch.start > first]
        stop = max(reusable) if reusable else min(first + size, count, *later)
        batches.append(range(first, stop))
        first = stop
    return batches


def workflow_root() -> Path:
    """The copy inside an installed package, or else the checkout that the package runs from."""
    package = Path(__file__).resolve().parent.parent
    installed = package / "_workflow"
    return installed if installed.is_dir() else package.parent
