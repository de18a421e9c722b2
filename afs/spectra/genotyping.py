"""From the count of an allele among independent copies to its count in the called genotypes.

Inbreeding and too few reads do the same thing: a pair of copies that differ is seen, with some
chance, as two of either. So both are one matrix for each population.

At low depth a SNP also needs, for each allele, an individual with two reads of it. That couples
the populations, but it is all outcomes, less those without such a witness of the derived allele,
less those without one of the ancestral, plus those without either. Each of these four terms is
again one matrix for each population.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from afs.spectra.sequencing import Sequencing

# The tables below hold 2 to the power of minus this.
MAX_COPIES = 1000
SIGNS = (1.0, -1.0, -1.0, 1.0)  # of the four terms


class _Tables(NamedTuple):
    """What does not depend on F."""

    # [term, j, h]: given j derived copies, the chance that h pairs differ, and it admits the rest
    heterozygotes: np.ndarray
    # [term, fall, stay or rise]: what becomes of the count at a pair that differs, if F is 0,
    outbred: np.ndarray
    inbred: np.ndarray  # and if it is 1
    ways: np.ndarray  # [h, k]: h choose k
    spared: np.ndarray  # [h, k]: h - k, or 0
    steps: np.ndarray  # [k, pairs + d]: the ways in which k pairs change the count by d,
    falls: np.ndarray  # with so many falls
    rises: np.ndarray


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
    fall, stay, rise = chances.T[:, :, None] ** np.arange(len(tables.ways))
    moves = tables.steps * fall.take(tables.falls, axis=1) * rise.take(tables.rises, axis=1)
    return (tables.ways * stay.take(tables.spared, axis=1)) @ moves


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
    ways = np.array([[math.comb(h, k) for k in range(pairs + 1)] for h in range(pairs + 1)], float)
    falls, rises = (((counts + sign * changes) // 2).clip(0, pairs) for sign in (-1, 1))
    steps = np.where((falls + rises == counts) & (rises - falls == changes), ways[counts, rises], 0)
    whole = sum(s * _whole_pairs(copies, n) for n, s in sequencing.called or ((copies, 1.0),))
    homozygous, outbred = _calls(sequencing)
    derived = ((np.arange(copies + 1)[:, None] - counts.T) // 2).clip(0)
    ancestral = (pairs - counts.T - derived).clip(0)
    quiet = homozygous[:, 0, None, None] ** ancestral * homozygous[:, 1, None, None] ** derived
    inbred = np.insert(homozygous / 2, 1, 0, axis=1)
    mixed = quiet * _heterozygotes(copies, np.asarray(whole))
    return _Tables(mixed, outbred, inbred, ways, (counts - counts.T).clip(0), steps, falls, rises)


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
    """By Horner's rule over the number of pairs, at a frequency of one half."""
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
