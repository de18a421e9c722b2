"""A report leads with its gravest warnings, and folds the rest away."""

import re
from collections.abc import Sequence

from afs.report.page import Block, Caution, Folded

_MOST = 3
# By the words that mark a warning, the gravest first. None stands for all that have no such words.
_MARKS = (
    "was interrupted|did not converge",
    "duplicate|relatives|related|belong|hybrids?\\b(?! origin)|look filtered|polarized",
    "fits badly|spectrum disagree|LD fits only|Simulations reject|no history to publish",
    "cannot tell gene flow|order of splits",
    "taken as independent|ignores? linkage|still improving",
    None,
    "about as well|not determined|bound\\b",
)


def by_gravity(sentences: Sequence[str]) -> list[str]:
    return sorted(sentences, key=_rank)


def with_gravest(blocks: Sequence[Block]) -> list[Block]:
    """The same blocks, with the warnings in the place of the first."""
    cautions = sorted((b for b in blocks if isinstance(b, Caution)), key=lambda b: _rank(b.text))
    first = next((n for n, block in enumerate(blocks) if isinstance(block, Caution)), 0)
    others, rest = [b for b in blocks if not isinstance(b, Caution)], cautions[_MOST:]
    folded = [Folded("More", [*rest])] if rest else []
    return [*others[:first], *cautions[:_MOST], *folded, *others[first:]]


def _rank(sentence: str) -> int:
    marked = (n for n, mark in enumerate(_MARKS) if mark and re.search(mark, sentence))
    return next(marked, _MARKS.index(None))
