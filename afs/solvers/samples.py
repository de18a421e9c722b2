"""Which populations are sampled, how deeply, and when."""

import math
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import NamedTuple

from afs.errors import InputError, option
from afs.files.tables import parse_assignments


class Sample(NamedTuple):
    name: str  # the label of the spectrum's axis
    size: int  # allele copies
    deme: str
    time: float | None = None  # in the model's units; None is the end of the deme


Samples = Mapping[str, int | tuple[int, float]] | Iterable[Sample]


def as_samples(samples: Samples) -> tuple[Sample, ...]:
    """Check samples given as `{"A": 20, "B": (6, 4000)}`, that is size or (size, time)."""
    if isinstance(samples, Mapping):
        samples = [_from_entry(name, entry) for name, entry in samples.items()]
    elif not isinstance(samples, Iterable):
        samples = [samples]
    checked = tuple(_checked(sample) for sample in samples)
    if not checked:
        raise InputError("no population is sampled. Give at least one, such as A=20.")
    if len({sample.name for sample in checked}) < len(checked):
        raise InputError("a population is sampled twice at one time. Give each sample once.")
    return checked


def parse_samples(text: str) -> tuple[Sample, ...]:
    """Read `A=20,B=6@4000`. Of a deme sampled twice, an older sample is named as in `B@4000`."""
    place = option("samples")
    items = [parse_assignments(i, place).popitem() for i in text.split(",") if i.strip()]
    names = [name for name, _ in items]
    samples = []
    for name, entry in items:
        size, at, time = entry.partition("@")
        label = name + at + time if names.count(name) > 1 else name
        try:
            samples.append(Sample(label, int(size), name, float(time) if at else None))
        except ValueError:
            raise InputError(
                f"{place}: cannot read {name}={entry}. Give a whole number of allele copies, "
                f"and for an ancient sample its time, as in {name}=20 or {name}=6@4000."
            ) from None
    return as_samples(samples)


def _from_entry(name: str, entry: int | tuple[int, float]) -> Sample:
    if isinstance(entry, tuple | list) and len(entry) == 2:
        return Sample(name, entry[0], name, entry[1])
    return Sample(name, entry, name)


def _checked(sample: object) -> Sample:
    if not isinstance(sample, Sample):
        raise InputError('samples must map each deme to its size, as in {"A": 20, "B": 20}.')
    if isinstance(sample.size, bool) or not isinstance(sample.size, Integral) or sample.size < 1:
        raise InputError(
            f"the sample size of {sample.name} is {sample.size!r}. "
            "Give a whole number of allele copies, at least 1."
        )
    time = sample.time
    if time is not None and not (isinstance(time, Real) and 0 <= time < math.inf):
        raise InputError(
            f"the sampling time of {sample.name} is {time!r}. "
            "Give a time before the present, 0 or more, in the model's units."
        )
    # NumPy's own scalars cannot be stored as they are, and a float32 would round the epochs.
    if time is not None and not isinstance(time, int | float):
        time = float(time)
    return sample._replace(size=int(sample.size), time=time)
