"""Cut replicates into jobs, keeping the batches that earlier runs finished."""

import re
from pathlib import Path

SPAN_PATTERN = r"\d+-\d+"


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
