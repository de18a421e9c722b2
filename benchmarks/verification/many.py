"""Does `search` find the tree and the admixtures of many populations?"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import afs
from benchmarks.measure import Row
from benchmarks.verification.networks import Network, draw
from benchmarks.verification.scenarios import RATE

_SURE = 0.95


class Outcome(NamedTuple):
    admixtures: int
    snps: float
    right_tree: bool
    found: int  # of the admixtures, with their source too
    found_dest: int
    invented: bool  # any gene flow beyond the true number
    sure_clades: list[bool]  # for each with support over 95%, whether it is true
    sure_edges: list[bool]


def trial(number: int) -> Outcome:
    truth, data = draw(number)
    return judged(truth, afs.search(data, mutation_rate=RATE, diagnose=False))


def judged(truth: Network, choice: afs.Choice) -> Outcome:
    def named(prefix: str) -> dict[tuple[frozenset[str], ...], float]:
        rows = choice.support[choice.support["feature"].str.startswith(prefix)]
        sides = (each.removeprefix(prefix).split(" from ") for each in rows["feature"])
        keys = (tuple(frozenset(side.split(",")) for side in each) for each in sides)
        return dict(zip(keys, rows["support"], strict=True))

    clades, edges = named("clade "), named("admixture into ")
    true_edges = {*truth.admixtures, *(each[:1] for each in truth.admixtures)}
    flows = int(choice.support.set_index("feature")["answer"]["number of admixtures"])
    return Outcome(
        len(truth.admixtures),
        choice.fit.data.segregating_sites(),
        {clade for (clade,) in clades} == truth.clades,
        sum(each in edges for each in truth.admixtures),
        sum(each[:1] in edges for each in truth.admixtures),
        flows > len(truth.admixtures),
        [clade in truth.clades for (clade,), support in clades.items() if support > _SURE],
        [each in true_edges for each, support in edges.items() if support > _SURE],
    )


def tables(outcomes: Sequence[Outcome]) -> Iterator[list[Row]]:
    groups = {str(n): [each for each in outcomes if each.admixtures == n] for n in range(3)}
    yield [
        {"admixtures": n} | _counts(own) for n, own in (groups | {"all": outcomes}).items() if own
    ]


def _counts(outcomes: Sequence[Outcome]) -> Row:
    def share(holds: Sequence[bool]) -> str:
        return f"{sum(holds)} of {len(holds)}"

    total = sum(each.admixtures for each in outcomes)
    return {
        "fewest SNPs": f"{min(each.snps for each in outcomes):,.0f}",
        "right tree": share([each.right_tree for each in outcomes]),
        "admixed lineage found": f"{sum(each.found_dest for each in outcomes)} of {total}",
        "and its source": f"{sum(each.found for each in outcomes)} of {total}",
        "one invented": share([each.invented for each in outcomes]),
        "true, of clades over 95%": share([e for each in outcomes for e in each.sure_clades]),
        "and of admixtures": share([e for each in outcomes for e in each.sure_edges]),
    }
