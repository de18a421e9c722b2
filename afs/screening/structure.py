"""Structure among samples: principal components, and groups that may serve as populations."""

from typing import NamedTuple

import numpy as np

from afs.screening.diversity import Frequencies
from afs.screening.genotypes import BLOCKS, Genotypes, Scaling, by_block
from afs.screening.significance import ratio, variance

# Pooling groups that differ by less hardly moves a spectrum.
LEAST_FST = 0.02
_SEGMENT_FST = 0.15  # what the genealogy of one stretch of a chromosome can make of a sample
_FEWEST_IN_GROUP = 2
_TRAINING_SAMPLES = 96  # from which the axis of a split is found; the others are projected on it
_COMPONENTS = 10


class Split(NamedTuple):
    """Two groups of samples, the larger first."""

    groups: tuple[np.ndarray, np.ndarray]
    fst: float


def find_split(
    genotypes: Genotypes, members: np.ndarray, tests: int, least_fst: float = LEAST_FST
) -> Split | None:
    """Divide the samples along their first principal component, if the two groups really differ.

    Any sample has a first component. So it is found on half of the genome, and must hold on the
    other half, both ways round. `tests` is the number of populations that are tried.
    """
    if len(members) < 2 * _FEWEST_IN_GROUP:
        return None
    step = -(-len(members) // _TRAINING_SAMPLES)
    dosage, called = genotypes.calls(members[::step])
    scaling = Scaling.within(*(each.sum(axis=0, dtype=np.int16) for each in (dosage, called)))
    used = by_block(scaling.factor > 0).sum(axis=1)
    scaled = scaling.apply(dosage, called)
    blocks = by_block(scaled).transpose(1, 0, 2)
    covariances = _off_diagonal(blocks @ blocks.transpose(0, 2, 1))
    half = np.arange(BLOCKS) // 4 % 2 == 0  # runs of blocks, so that the halves are hardly linked
    held_out = np.zeros(BLOCKS)
    for training in (half, ~half):
        axis = _first_component(covariances[training].sum(axis=0))
        held_out[~training] = covariances[~training] @ axis @ axis
    strength, errors = ratio(held_out, used)
    # The two directions lean on each other, which at most doubles the variance.
    if strength <= genotypes.z_limit(tests) * np.sqrt(2 * variance(errors)):
        return None

    axis = _first_component(covariances.sum(axis=0))
    loadings, scores = (axis @ scaled).astype(np.float32), []
    for batch in genotypes.batches(members):
        dosage, called = genotypes.calls(batch)
        scores.append(scaling.apply(dosage, called) @ loadings)
    score = np.concatenate(scores).astype(float)
    score[::step] -= axis * np.einsum("sk,sk->s", scaled, scaled)  # its likeness to itself
    lower = _lower_group(score / genotypes.called[members].clip(1))
    first, second = sorted([members[lower], members[~lower]], key=lambda own: (-len(own), own[0]))
    if len(second) < _FEWEST_IN_GROUP:
        return None
    fst = float(Frequencies(genotypes, [first, second]).fst[0][0, 1])
    return (
        Split((first, second), fst)
        if fst >= least_fst + _SEGMENT_FST / genotypes.segments
        else None
    )


def _off_diagonal(covariances: np.ndarray) -> np.ndarray:
    """With the mean of the other entries taken from them, and 0 on the diagonal."""
    count = covariances.shape[-1]
    others = 1 - np.eye(count, dtype=np.float32)
    mean = (covariances * others).sum(axis=(1, 2), keepdims=True) / (count * (count - 1))
    return (covariances - mean) * others


def _first_component(covariance: np.ndarray) -> np.ndarray:
    centred = covariance - covariance.mean(axis=0) - covariance.mean(axis=1)[:, None]
    return np.linalg.eigh(centred + covariance.mean())[1][:, -1].astype(np.float32)


def _lower_group(scores: np.ndarray) -> np.ndarray:
    """The scores below the cut that leaves the least variance on its two sides."""
    order, count = scores.argsort(kind="stable"), len(scores)
    below = np.arange(1, count)
    between = (scores[order] - scores.mean()).cumsum()[:-1] ** 2 / (below * (count - below))
    return order.argsort() <= between.argmax()


def propose_populations(genotypes: Genotypes, samples: np.ndarray) -> list[np.ndarray]:
    """Groups of unrelated `samples` that differ from each other, with no such groups inside."""
    groups, waiting = [], [samples]
    while waiting:
        # Two sides that differ little may each hold groups that differ more.
        if split := find_split(genotypes, members := waiting.pop(), 1, LEAST_FST / 4):
            waiting += split.groups
        else:
            groups.append(members)
    # A cut may have gone through the middle of a population, whose parts then belong together.
    while len(groups) > 1:
        fst = np.nan_to_num(Frequencies(genotypes, groups).fst[0])
        np.fill_diagonal(fst, np.inf)
        if fst.min() >= LEAST_FST + _SEGMENT_FST / genotypes.segments:
            break
        first, second = sorted(np.unravel_index(fst.argmin(), fst.shape))
        groups[first] = np.sort(np.concatenate([groups[first], groups.pop(second)]))
    return sorted(groups, key=lambda members: (-len(members), members[0]))


class Components(NamedTuple):
    """`scores` is [sample, component], each of length 1, and `shares` are of the variance."""

    scores: np.ndarray
    shares: np.ndarray


def principal_components(genotypes: Genotypes) -> Components:
    """Those of the genomic relationship matrix, with each pair over the SNPs that both have."""
    from scipy.linalg import eigh
    from scipy.linalg.blas import ssyrk

    count = len(genotypes.samples)
    complete = bool((genotypes.called == genotypes.records).all())
    products = np.zeros((count, count), np.float32, order="F")
    shared = np.full((1, 1), genotypes.snps, np.float32) if complete else np.zeros_like(products)
    for block in map(genotypes.block, range(BLOCKS)):
        dosage, called = block.calls(np.arange(count))
        scaled = block.scaling.apply(dosage, called)
        products = ssyrk(1, scaled.T, 1, products, trans=1, overwrite_c=True)
        if not complete:
            shared = ssyrk(1, called.T.astype(np.float32), 1, shared, trans=1, overwrite_c=True)
    products /= shared.clip(1, out=shared)
    total, kept = float(products.trace()), min(_COMPONENTS, max(count - 1, 1))
    values, vectors = eigh(
        products, lower=False, subset_by_index=(count - kept, count - 1), overwrite_a=True
    )
    values, vectors = values[::-1].astype(float), vectors[:, ::-1].astype(float)
    # An eigenvector's sign is arbitrary, so fix it.
    vectors *= np.sign(vectors[abs(vectors).argmax(axis=0), np.arange(kept)])
    return Components(vectors, values / (total or 1))
