"""The true ploidy of samples, where a caller wrote more copies than they have."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from afs.errors import InputError, option
from afs.files.tables import read_rows, whole_number
from afs.files.text import PathLike
from afs.sites.options import ReadingOptions
from afs.sites.populations import few
from afs.sites.records import MAX_POSITION, NO_CALL, contig_key

_ANY = "*"
_SEX_HEADING = re.compile(r"sex|gender", re.IGNORECASE)
# 1 and 2 are PLINK's codes.
_SEXES = {"1": "m", "male": "m", "2": "f", "female": "f"}
_NO_SEX = ("", "0", "-9", ".", "na", "u", "unknown")
_PED_SAMPLE, _PED_SEX = 1, 4
_AS_WRITTEN = np.iinfo(np.int32).max


class _Rule(NamedTuple):
    who: str  # a sample, a sex or _ANY
    contig: str
    first: int
    last: int
    ploidy: int


class Ploidy:
    """`conflicts` counts the calls that had more different alleles than their sample can."""

    def __init__(
        self,
        options: ReadingOptions,
        samples: Sequence[str],
        header: list[str],
        own_sexes: dict[str, str] | None = None,
    ) -> None:
        """`samples` are those in use, among all in the `header` of an input with `own_sexes`."""
        assert options.ploidy is not None
        present = set(header)
        rules = _read_rules(options.ploidy, present)
        sexes = _sexes_in_use(rules, options, samples, present, own_sexes or {})
        names, sex = np.array(samples), np.array([sexes.get(sample, "") for sample in samples])
        self._rules: dict[str, list[tuple[_Rule, np.ndarray]]] = {}
        # A later rule overrides an earlier one, so the more particular come last.
        for rule in sorted(rules, key=lambda rule: (rule.who != _ANY, rule.who in present)):
            chosen = names == rule.who if rule.who in present else sex == _sex(rule.who)
            columns = np.flatnonzero(chosen | (rule.who == _ANY))
            self._rules.setdefault(contig_key(rule.contig), []).append((rule, columns))
        self._contigs: dict[str, list[int]] = {}
        self._contigs_seen = self.conflicts = 0

    def names_contig(self, name: str) -> bool:
        return contig_key(name) in self._rules

    def apply(
        self, calls: np.ndarray, contig: np.ndarray, position: np.ndarray, contigs: Sequence[str]
    ) -> None:
        """Cut `calls[line, sample, copy]` down to each sample's ploidy, in place."""
        for index in range(self._contigs_seen, len(contigs)):
            if (key := contig_key(contigs[index])) in self._rules:
                self._contigs.setdefault(key, []).append(index)
        self._contigs_seen = len(contigs)
        ploidy = np.full(calls.shape[:2], _AS_WRITTEN, np.int32)
        for key in (_ANY, *self._contigs):
            here = np.isin(contig, self._contigs.get(key, [])) | (key == _ANY)
            for rule, columns in self._rules.get(key, []) if here.any() else []:
                inside = here & (rule.first <= position) & (position <= rule.last)
                ploidy[np.ix_(inside, columns)] = rule.ploidy
        excess = (calls != NO_CALL).sum(axis=2) > ploidy
        alleles, allowed = calls[excess], ploidy[excess]
        highest = alleles.max(axis=1, keepdims=True)
        mixed = ((alleles != highest) & (alleles != NO_CALL)).any(axis=1)
        self.conflicts += int((mixed & (allowed > 0)).sum())
        kept = np.arange(calls.shape[2]) < (allowed * ~mixed)[:, None]
        calls[excess] = np.where(kept, highest, NO_CALL)


def ignores_sexes(options: ReadingOptions) -> bool:
    """Whether there is a file of sexes, and no rule is for any of them. A pipe is not looked at."""
    sexes, ploidy = options.sexes, options.ploidy
    if not (sexes and ploidy and Path(sexes).is_file() and Path(ploidy).is_file()):
        return False
    # In a PED, samples are in the second column, and the sexes are always the usual ones.
    words = {_sex(row.fields[1]) for row in read_rows(sexes) if 2 <= len(row.fields) <= _PED_SEX}
    words |= set(_SEXES.values())
    return words.isdisjoint(_sex(rule.who) for rule in _read_rules(ploidy, set()))


def _sexes_in_use(
    rules: list[_Rule],
    options: ReadingOptions,
    samples: Sequence[str],
    present: set[str],
    own: dict[str, str],
) -> dict[str, str]:
    """The samples' sexes, if the rules go by sex. Rules may also name samples that are absent."""
    others = {_sex(rule.who) for rule in rules if rule.who != _ANY and rule.who not in present}
    sexes = own | _read_sexes(options, present) if others else {}
    usual, given = set(_SEXES.values()), set(sexes.values())
    if others & (usual | given):
        # Males and females may have no rule, but another word would be a misspelling.
        if unknown := [name for name in samples if sexes.get(name) not in usual | others]:
            raise InputError(
                f"{options.ploidy} gives the ploidy by sex, but {few(unknown)} have none of its "
                f"sexes. List each sample's in a file ({option('sexes')}), or in a column of the "
                "population map that is headed sex."
            )
        return sexes
    if not any(rule.who == _ANY or rule.who in present for rule in rules):
        raise InputError(
            f"{options.ploidy} names none of the data's samples or their sexes: it has "
            f"{few(rule.who for rule in rules)}, and the data {few(samples)}. Check the names."
        )
    return {}


def _read_rules(path: PathLike, samples: set[str]) -> list[_Rule]:
    """Lines of `WHO PLOIDY`, `WHO CONTIG PLOIDY`, or bcftools' `CONTIG FROM TO WHO PLOIDY`."""
    rules: list[_Rule] = []
    for number, fields in read_rows(path):
        ploidy = whole_number(fields[-1])
        is_data = any(f.isdigit() or f in samples or _sex(f) in _SEXES.values() for f in fields)
        if ploidy is None and not rules and not is_data:
            continue  # a title or a header
        contig, first, last, who = _ANY, _ANY, _ANY, fields[0]
        if len(fields) == 3:
            contig = fields[1]
        elif len(fields) == 5:
            contig, first, last, who = fields[:4]
        low = 0 if first == _ANY else whole_number(first)
        high = MAX_POSITION if last == _ANY else whole_number(last)
        if len(fields) not in (2, 3, 5) or ploidy is None or low is None or high is None:
            raise InputError(
                f"{path}, line {number}: {' '.join(fields)[:60]!r} is not a ploidy. Write a sample "
                "or a sex, a contig and a number (`M chrX 1`), or as for bcftools "
                "(`chrX 1 60000 M 1`)."
            )
        if high < low:
            raise InputError(f"{path}, line {number}: the end is before the start. Swap them.")
        rules.append(_Rule(who, contig, low, high, min(ploidy, _AS_WRITTEN)))
    if not rules:
        raise InputError(f"{path} gives no ploidy. Write lines such as `sample1 chrX 1`.")
    return rules


def _read_sexes(options: ReadingOptions, samples: set[str]) -> dict[str, str]:
    """From the column headed sex; or, in a file of sexes, from the second, or that of a PED."""
    path = options.populations if options.sexes is None else options.sexes
    sexes: dict[str, str] = {}
    headed = None
    for number, fields in read_rows(path, comments=True) if path is not None else ():
        named = [index for index, field in enumerate(fields) if field in samples]
        if not named or fields[0].startswith("#"):
            headings = [i for i, field in enumerate(fields) if _SEX_HEADING.fullmatch(field)]
            headed = headings[0] if headings and not sexes else headed
            continue
        if headed is None and options.sexes is None:
            break
        sample, column = fields[named[0]], 1 if headed is None else headed
        # A PED also names each sample's family and parents.
        if headed in (None, _PED_SEX) and named != [0] and len(fields) > _PED_SEX:
            sample, column = fields[_PED_SAMPLE], _PED_SEX
        sex = _sex(fields[column]) if column < len(fields) else ""
        if sex not in _NO_SEX and sexes.setdefault(sample, sex) != sex:
            raise InputError(f"{path}, line {number}: {sample!r} has two sexes. List it once.")
    return sexes


def _sex(word: str) -> str:
    return _SEXES.get(word.lower(), word.lower())
