"""Many populations, in processor time and in moments' Out-of-Africa spectra."""

import re
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import moments
import numpy as np

import afs
from afs.inference.record import span
from afs.models.expressions import parse_expression
from afs.models.fastsimcoal_format import Parameters
from benchmarks.fits import SAMPLES
from benchmarks.measure import Result, Row
from benchmarks.verification import twelve
from benchmarks.verification.networks import linked_snps, network
from benchmarks.verification.scenarios import RATE


def rows(data_dir: Path) -> Iterator[Row]:
    for count in (8, 12):
        random = np.random.default_rng(count)
        data = linked_snps(network(random, count, 2).graph, random)
        cost, _ = _cost(partial(afs.search, data, mutation_rate=RATE))
        yield {"work": f"a search of {count} populations, with two pulses"} | cost
    model, _, data = twelve.draw(0)
    cost, _ = _cost(partial(afs.fit, model, data, mutation_rate=RATE))
    yield {"work": "a given model of 12, with intervals"} | cost


def farmer_rows(data_dir: Path) -> Iterator[Row]:
    """Marchi et al.'s (2022) templates, each from its own ranges."""
    for template in sorted(data_dir.glob("farmers/*/*/*.tpl")):
        data, theirs = (template.with_name(template.stem + e) for e in ("_DSFS.obs", "_maxL.par"))
        published = afs.fit(theirs, data, diagnose=False)
        cost, fit = _cost(partial(afs.fit, template, data))
        yield {
            "model": f"{template.parent.parent.name}/{template.parent.name}",
            "parameters": len(fit.free),
            "their estimates": f"{published.log_likelihood:.1f}",
            "ours": f"{fit.log_likelihood:.1f}",
            "theirs outside our intervals": ", ".join(_outside(fit, template, theirs)),
        } | cost


def _outside(fit: afs.FitResult, template: Path, theirs: Path) -> Iterator[str]:
    """The `.par` has a number for each expression of the template, which gives the parameters."""
    from scipy.optimize import least_squares

    ranges = Parameters(template.with_suffix(".est"))
    words = (re.sub("//.*", "", each.read_text()).split() for each in (template, theirs))
    pairs = [(a, float(b)) for a, b in zip(*words, strict=True) if a != b and float(b) > 0]
    texts = [parse_expression(ranges.expression(a), ranges.ranges, a) for a, _ in pairs]
    usual = dict.fromkeys(ranges.ranges, 1.0) | fit.model.starts

    def misses(logs: np.ndarray) -> list[float]:
        values = dict(zip(usual, np.exp(logs), strict=True))
        return [text(values) / b - 1 for text, (_, b) in zip(texts, pairs, strict=True)]

    solved = np.exp(least_squares(misses, np.log([*usual.values()]), method="dogbox").x)
    for name, value in zip(usual, solved, strict=True):
        if (own := fit.intervals.get(name)) and not (
            (own.lower or 0) <= value <= (own.upper or np.inf)
        ):
            yield f"{name} {value:.3g} ({span(own)})"


def _cost(work: Callable[[], Result]) -> tuple[Row, Result]:
    graph = afs.load_model("out_of_africa").graph()
    unit = min(
        _processor(lambda: moments.Spectrum.from_demes(graph, samples=SAMPLES))[0] for _ in range(2)
    )
    seconds, result = _processor(work)
    return {"seconds": seconds, "moments' spectra": seconds / unit}, result


def _processor(work: Callable[[], Result]) -> tuple[float, Result]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result
