"""From the count of an allele among independent copies to its count in the called genotypes.

Inbreeding and low depth have the same effect: a pair of copies that differ is, with some
probability, called as a homozygote of either allele. So both are one transition matrix for each
population.

At low depth a SNP is called only if each allele is supported, by an individual with two reads of
it. That couples the populations, but inclusion-exclusion separates them again: all outcomes, less
those without support for the derived allele, less those without support for the ancestral, plus
those without either. Each of these four terms is one matrix for each population.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from afs.spectra.sequencing import Sequencing

# The tables hold 2 to the power of minus the copies, which must not underflow a double.
MAX_COPIES = 1000
SIGNS = (1.0, -1.0, -1.0, 1.0)  # of the four terms


class _Tables(NamedTuple):
    """What does not depend on F."""

    # [term, j, h]: given j derived copies, the chance that h pairs are heterozygous and that the
    # term admits the calls of the homozygous ones
    heterozygotes: np.ndarray
    # [term, change]: the chance that a heterozygous pair is called with one derived copy fewer, the
    # same, or one more. This is for F = 0,
    outbred: np.ndarray
    inbred: np.ndarray  # and this for F = 1
    choose: np.ndarray  # [h, k]: h choose k
    unchanged: np.ndarray  # [h, k]: h - k, or 0
    steps: np.ndarray  # [k, pairs + d]: the ways in which k pairs change the count by d
    falls: np.ndarray  # [k, pairs + d]: how many of those pairs lose a derived copy,
    rises: np.ndarray  # and how many gain one


@lru_cache(maxsize=16)
def genotyping_matrices(copies: int, sequencing: Sequencing, inbreeding: float) -> np.ndarray:
    """[term, j, i]: the chance that j derived copies are counted as i."""
    return _by_count(_tables(copies, sequencing), _changes(copies, sequencing, inbreeding))


def genotyping_slopes(copies: int, sequencing: Sequencing, inbreeding: float) -> np.ndarray:
    """Their derivatives by F."""
    tables, changes = _tables(copies, sequencing), _changes(copies, sequencing, inbreeding)
    fall, stay, rise = (tables.inbred - tables.outbred).T[:, :, None, None]
    fewer = np.zeros(np.add(changes.shape, (0, 0, 2)))
    fewer[:, 1:, 1:-1] = np.arange(1, changes.shape[1])[:, None] * changes[:, :-1]
    slopes = fall * fewer[..., 2:] + stay * fewer[..., 1:-1] + rise * fewer[..., :-2]
    return _by_count(tables, slopes)


@lru_cache(maxsize=16)
def _changes(copies: int, sequencing: Sequencing, inbreeding: float) -> np.ndarray:
    """[term, h, pairs + d]: the chance that h pairs that differ change the count by d."""
    tables = _tables(copies, sequencing)
    chances = (1 - inbreeding) * tables.outbred + inbreeding * tables.inbred
    fall, stay, rise = chances.T[:, :, None] ** np.arange(len(tables.choose))
    moves = tables.steps * fall.take(tables.falls, axis=1) * rise.take(tables.rises, axis=1)
    return (tables.choose * stay.take(tables.unchanged, axis=1)) @ moves


def _by_count(tables: _Tables, changes: np.ndarray) -> np.ndarray:
    """Row j is written j places further right, which turns each change into a count."""
    terms, entries, _ = tables.heterozygotes.shape
    skewed = np.zeros((terms, entries, 2 * entries))
    np.matmul(tables.heterozygotes, changes, out=skewed[..., :entries])
    rows = skewed.reshape(terms, -1)[:, :-entries].reshape(terms, entries, -1)
    return rows[..., entries // 2 : entries // 2 + entries]


@lru_cache(maxsize=16)
def _tables(copies: int, sequencing: Sequencing) -> _Tables:
    pairs = copies // 2
    counts, changes = np.arange(pairs + 1)[:, None], np.arange(-pairs, pairs + 1)
    choose = np.array([[math.comb(h, k) for k in counts.flat] for h in counts.flat], float)
    falls, rises = (((counts + sign * changes) // 2).clip(0, pairs) for sign in (-1, 1))
    possible = (falls + rises == counts) & (rises - falls == changes)
    steps = np.where(possible, choose[counts, rises], 0)
    whole = sum(s * _whole_pairs(copies, n) for n, s in sequencing.called or ((copies, 1.0),))
    homozygous, outbred = _calls(sequencing)
    derived = ((np.arange(copies + 1)[:, None] - counts.T) // 2).clip(0)
    ancestral = (pairs - counts.T - derived).clip(0)
    admitted = homozygous[:, 0, None, None] ** ancestral * homozygous[:, 1, None, None] ** derived
    inbred = np.insert(homozygous / 2, 1, 0, axis=1)
    mixed = admitted * _heterozygotes(copies, np.asarray(whole))
    return _Tables(mixed, outbred, inbred, choose, (counts - counts.T).clip(0), steps, falls, rises)


def _calls(sequencing: Sequencing) -> tuple[np.ndarray, np.ndarray]:
    """The chances that each term admits either homozygote, and a heterozygote as 0, 1 or 2."""
    if not sequencing.depths:
        return np.ones((1, 2)), np.array([[0.0, 1.0, 0.0]])
    one, two, *_ = shares = np.append(sequencing.depths, 0) / sum(sequencing.depths)
    depth = np.arange(1, len(shares) + 1)
    agree, lone = shares @ 0.5**depth, shares[1:] @ (depth * 0.5**depth)[1:]
    homozygous = [[1, 1], [1, one], [one, 1], [one, one]]
    heterozygous = [
        [agree, max(1 - 2 * agree, 0), agree],
        [agree, lone, one / 2],
        [one / 2, lone, agree],
        [one / 2, two / 2, one / 2],
    ]
    return np.array(homozygous), np.array(heterozygous)


def _whole_pairs(drawn: int, called: int) -> np.ndarray:
    """The chances that 0, 1, 2, ... diploids give both their copies to a draw."""
    diploids, odd = divmod(called, 2)

    def singly(among: int, copies: int) -> int:
        return math.comb(among, copies) << copies if copies >= 0 else 0

    ways = (
        math.comb(diploids, q)
        * (singly(diploids - q, drawn - 2 * q) + odd * singly(diploids - q, drawn - 2 * q - 1))
        for q in range(drawn // 2 + 1)
    )
    total = math.comb(called, drawn)
    return np.array([each / total for each in ways])


def _heterozygotes(copies: int, whole_pairs: np.ndarray) -> np.ndarray:
    """[j, h]: given j derived copies, the chance of h heterozygotes.

    `whole_pairs` is the distribution of the number of diploids that gave both their copies. The sum
    over that number is by Horner's rule, at an allele frequency of one half, which cancels.
    """
    joint = np.zeros((copies + 1, len(whole_pairs)))
    for pairs in reversed(range(len(whole_pairs))):
        joint, fewer = joint / 4, joint
        joint[2:] += fewer[:-2] / 4
        joint[1:, 1:] += fewer[:-1, :-1] / 2
        if whole_pairs[pairs]:
            single = copies - 2 * pairs
            chances = [math.comb(single, j) / 2**single for j in range(single + 1)]
            joint[: single + 1, 0] += whole_pairs[pairs] * np.array(chances)
    return joint / joint.sum(axis=1, keepdims=True)
