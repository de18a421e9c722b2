"""A slow reader of VCF records, one call at a time, for the compiled one to agree with."""

import re
from typing import NamedTuple

from afs.sites.records import MAX_POSITION, NO_BASE, NO_CALL

ALLELE = rb"(?:\.|[0-9]{1,15})"
GENOTYPE = re.compile(rb"[/|]?(%s(?:[/|]%s)*)(?=[\0- ]|$)" % (ALLELE, ALLELE))
READ_COUNTS = (
    *([b"AD"], [b"LAD"], [b"RO", b"AO"], [b"NR"]),
    *([b"ADF", b"ADR"], [b"LADF", b"LADR"], [b"DP4"], [b"CATG"]),
)


class Corrupt(Exception):
    pass


class Record(NamedTuple):
    contig: bytes
    position: int
    passed: bool
    ancestral: int
    calls: list[list[int]]  # without the missing copies at their ends
    unphased: list[bool]


def read_records(text, header, samples, min_depth, keep_filtered):
    return [
        _record(fields, samples, min_depth, keep_filtered) for fields in _rows(text, len(header))
    ]


def trimmed(alleles):
    while alleles and alleles[-1] == NO_CALL:
        alleles = alleles[:-1]
    return alleles


def _rows(text, columns):
    lines = text.split(b"\n")[:-1]
    if not all(
        line.count(b"\t") == columns - 1 and min(line) >= 9 and line[0] > 35 and line[-1] > 32
        for line in lines
    ):
        lines = [line.strip() for line in lines if line.strip()[:1] not in (b"", b"#")]
        lines = [_tidied(line, columns) for line in lines]
    return [line.split(b"\t") for line in lines]


def _tidied(line, columns):
    for fields in (line.split(b"\t"), line.split()):
        if len(fields) == columns and min(line) >= 9:
            return b"\t".join(field.strip() for field in fields)
    raise Corrupt


def _record(fields, samples, min_depth, keep_filtered):
    contig, position, _, _, _, _, filters, info, keys, *columns = fields
    if not re.fullmatch(rb"[0-9]{1,15}", position) or int(position) > MAX_POSITION:
        raise Corrupt
    if max(len(contig), len(keys)) > 500:
        raise Corrupt
    stated = re.findall(rb"(?:^|;)AA=(?=([^;]|;(?=;|\||$))(?:[;|]|$))", info)
    ancestral = b"ACGT".find(stated[-1].upper()) if stated else -1
    calls = [_call(keys.split(b":"), columns[n], min_depth, keep_filtered) for n in samples]
    passed = filters.upper() in (b"PASS", b".")
    alleles, unphased = map(list, zip(*calls, strict=True))
    return Record(contig, int(position), passed, ancestral % (NO_BASE + 1), alleles, unphased)


def _call(keys, column, min_depth, keep_filtered):
    parts = column.split(b":")
    if len(parts) > 1 and not parts[-1]:
        parts.pop()
    # A key that comes twice means its first subfield.
    values = dict.fromkeys(keys, b"") | dict([*zip(keys, parts, strict=False)][::-1])
    key = b"GT" if b"GT" in keys else b"LGT"
    if key not in keys[: len(parts)]:
        return [], False
    if not (genotype := GENOTYPE.match(values[key])):
        raise Corrupt
    words = re.split(rb"[/|]", genotype[1])
    alleles = [NO_CALL if word == b"." else min(int(word), 127) for word in words]
    unphased = b"/" in genotype[1] and len(set(alleles)) > 1
    if key == b"LGT":
        alleles = [_from_local(values, allele) for allele in alleles]
    failed = not re.match(rb"(?i)(PASS|\.|)([\0- ]|$)", values.get(b"FT", b""))
    variant = b":".join(parts[keys.index(key) :])[2:3] == b"1"
    if (min_depth and _lacks_reads(values, variant, min_depth)) or (failed and not keep_filtered):
        return [], False
    return trimmed(alleles), unphased


def _from_local(values, place):
    if place < 1:
        return place
    text = re.match(rb"[^\0- ]*", values.get(b"LAA", values.get(b"LA", b"")))[0]
    words = text.split(b",")[text.startswith(b"0") :]
    if place > len(words) or not (number := re.match(rb"[0-9]{1,15}", words[place - 1])):
        raise Corrupt
    return min(int(number[0]), 127)


def _lacks_reads(values, variant, min_depth):
    def get(key):
        return values.get(key, b"")

    imputed, likelihoods = b"DS" in values, values.get(b"PL", get(b"LPL"))
    doubtful = re.match(rb"0,[0.]" if variant else rb"0,[0.]|[1-9]", likelihoods)
    if not imputed and doubtful and _all_equal(likelihoods):
        return True
    if depth := re.match(rb"[0-9]{1,15}", get(b"DP")):
        return int(depth[0]) < min_depth
    if imputed or (min_depth == 1 and re.match(rb"0,(\.,)*[0-9]|[1-9]", likelihoods)):
        return False
    for group in READ_COUNTS:
        if group[0] in values and (reads := [n for key in group for n in _numbers(get(key))]):
            return (reads[0] if group == [b"NR"] else sum(reads)) < min_depth
    logs = b"" if {b"PL", b"LPL"} & set(values) else values.get(b"GL", get(b"LGL"))
    if re.match(rb"[-/0-9]|\.[0-\xff]", logs) and _all_equal(logs):
        return True
    return any(re.match(rb"0(?!\.0{0,14}[1-9])", get(key)) for key in (b"GQ", b"RGQ"))


def _numbers(text):
    listed = re.match(rb"(\.,)*[0-9]{1,15}(,(\.,)*[0-9]{0,15})*", text)
    return [int(word) for word in re.findall(rb"[0-9]+", listed[0])] if listed else []


def _all_equal(text):
    first, *others = re.match(rb"[,-\xff]*", text)[0].split(b",")
    return set(others) - {b"."} == {first}
