"""Seeds that depend on what is computed, never on when, where or in which batch."""

import hashlib
import json
import operator

# msprime takes seeds from 1 to 2**32 - 1.
_LARGEST_SEED = 2**32 - 1


def derive_seed(seed: int, *labels: str | int) -> int:
    """The seed of one task, from the study's seed and labels such as analysis and replicate."""
    parts = [part if isinstance(part, str) else operator.index(part) for part in (seed, *labels)]
    digest = hashlib.sha256(json.dumps(parts).encode()).digest()
    return 1 + int.from_bytes(digest[:8], "big") % _LARGEST_SEED
