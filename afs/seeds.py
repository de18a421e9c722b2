"""Seeds that depend on what is computed, never on when, where or in which batch."""

import hashlib
import json
import operator
from collections.abc import Iterable
from numbers import Integral

from afs.errors import InputError

# msprime takes seeds from 1 to 2**32 - 1.
_LARGEST_SEED = 2**32 - 1


def derive_seed(seed: int, *labels: str | int) -> int:
    """The seed of one task, from the study's seed and labels such as analysis and replicate.

    A label is never reworded, since that would change the result of every seed.
    """
    parts = [part if isinstance(part, str) else operator.index(part) for part in (seed, *labels)]
    digest = hashlib.sha256(json.dumps(parts).encode()).digest()
    return 1 + int.from_bytes(digest[:8], "big") % _LARGEST_SEED


def task_numbers(tasks: int | Iterable[int], what: str) -> list[int]:
    """The numbers of the starts or replicates to run, given as a count or one by one."""
    numbers = sorted(set(tasks)) if isinstance(tasks, Iterable) else tasks
    if isinstance(numbers, Integral):
        numbers = list(range(numbers))
    if not isinstance(numbers, list) or not numbers or numbers[0] < 0:
        raise InputError(f"the number of {what} must be a whole number, at least 1, not {tasks}.")
    return [int(number) for number in numbers]
