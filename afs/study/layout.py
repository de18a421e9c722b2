"""Where a study's results go."""

from dataclasses import dataclass

# A rule's outputs have these wildcards for an analysis's name, and for a batch's numbers.
NAME, SPAN = "{name}", "{span}"
SIMULATIONS = "simulations"  # the one kind of batch that holds arrays


@dataclass(frozen=True)
class Layout:
    root: str

    def spectrum(self, data: str) -> str:
        return f"{self.root}/data/{data}/spectrum.fs"

    def account(self, data: str) -> str:
        return f"{self.root}/data/{data}/account.json"

    def dataset(self, data: str) -> str:
        return f"{self.root}/data/{data}/snps.npz"

    def converted(self, data: str) -> str:
        return f"{self.root}/work/converted/{data}.fs"

    def genetic_map(self, data: str) -> str:
        return f"{self.root}/work/maps/{data}.tsv"

    def simulated(self, data: str) -> str:
        return f"{self.root}/data/{data}/simulated"

    def sites(self, key: str) -> str:
        return f"{self.root}/work/sites/{key}.npz"

    def fit(self, fit: str) -> str:
        return f"{self.root}/fits/{fit}/fit.json"

    def demes(self, fit: str) -> str:
        return f"{self.root}/fits/{fit}/demes.yaml"

    def best_model(self, fit: str) -> str:
        return f"{self.root}/fits/{fit}/best.yaml"

    def findings(self, stage: str, name: str) -> str:
        """What a stage concluded about one fit, test or analysis."""
        return f"{self.root}/findings/{stage}/{name}.json"

    def predicted(self, selection: str, kind: str) -> str:
        return f"{self.root}/selection/{selection}/{kind}.fs"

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

    @property
    def summary(self) -> str:
        """The warnings that the report opens with."""
        return self.findings("report", "answer")

    @property
    def report(self) -> str:
        return f"{self.root}/report.html"
