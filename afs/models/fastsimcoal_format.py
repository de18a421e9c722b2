"""Read fastsimcoal2's `.tpl`, `.par` and `.est` files. Each number becomes the text of an
expression in the simple parameters."""

import ast
import keyword
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from afs.errors import InputError
from afs.files.text import errors_in, read_lines
from afs.models.expressions import parse_expression
from afs.models.populations import deme_name, unused_name

KEEP, NO_MIGRATION = "keep", "nomig"
ABSOLUTE, BOTTLENECK = "absoluteresize", "instbot"
_RANGE_KEYWORDS = ("output", "hide", "bounded", "paraminrange", "reference")
_RESERVED = (*keyword.kwlist, "exp", "log", "sqrt", "min", "max", "Infinity", "generation_time")
_NAME = re.compile(r"(?<![\w.$])(?!\.?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?(?![\w.$]))[\w.$]+")
_FUNCTIONS = {
    "exp": "exp({0})",
    "log": "log({0})",
    "log10": "log({0}) / log(10)",
    "pow10": "10 ** ({0})",
    "abs": "max({0}, -({0}))",
}
_MOST_DEMES = 200


class SearchRange(NamedTuple):
    lower: str
    upper: str
    in_logs: bool
    bounded: bool  # otherwise an estimate may pass `upper`


class Deme(NamedTuple):
    size: str  # in gene copies
    is_sampled: bool
    age: str
    inbreeding: str
    growth: str


class Event(NamedTuple):
    """Back in time, a share of the source's lineages moves to the sink, which then changes."""

    time: str
    source: int
    sink: int
    migrants: str
    size: str
    growth: str  # or KEEP
    matrix: int | str  # or KEEP, or NO_MIGRATION
    resize: str  # ABSOLUTE, BOTTLENECK, or "" for a factor


class EventList(NamedTuple):
    demes: list[Deme]
    matrices: list[list[list[str]]]  # [from, to], back in time
    events: list[Event]
    mutation_rate: str


def tidy(text: str) -> str:
    """Without spare brackets, and as one number if it has no parameter."""
    tree = ast.parse(text, mode="eval")
    called = {id(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)}
    if any(isinstance(node, ast.Name) and id(node) not in called for node in ast.walk(tree)):
        return ast.unparse(tree)
    return f"{parse_expression(text, (), 'a number')({}):.15g}"


class Parameters:
    """Those of an `.est` file, or without one, none."""

    def __init__(self, path: Path | None = None) -> None:
        self.ranges: dict[str, SearchRange] = {}
        self.rules: list[tuple[str, str]] = []  # the larger, and the smaller
        self._known: dict[str, str] = {}  # by the file's own names
        sections: dict[str, list[tuple[int, str]]] = {"PARAMETERS": [], "COMPLEX PARAMETERS": []}
        sections["RULES"], section = [], "PARAMETERS"
        for number, line in _content(path) if path else ():
            if not line.startswith("["):
                sections[section].append((number, line))
            elif (section := " ".join(line.strip("[]").upper().split())) not in sections:
                raise InputError(f"{path}, line {number}: afs has no section {line}. Remove it.")
        for lines, read in zip(
            sections.values(), (self._simple, self._complex, self._rule), strict=True
        ):
            for number, line in lines:
                with errors_in(f"{path}, line {number}"):
                    read(line)

    def expression(self, text: str) -> str:
        def replaced(found: re.Match[str]) -> str:
            if found[0] in self._known:
                return f"({self._known[found[0]]})"
            if found[0] in _FUNCTIONS:
                return found[0]
            raise InputError(
                f"`{found[0]}` is neither a number nor a parameter. Define it in the .est file, "
                "before any line there that uses it."
            )

        if "?" in text:
            raise InputError(f"afs cannot honour the condition in `{text}`. Fit each case apart.")
        # Two of Python's operators stand in for these, so that its parser can be used.
        marked = _NAME.sub(replaced, text.replace("%min%", "@").replace("%max%", "//"))
        try:
            tree = _Translation().visit(ast.parse(marked.strip(), mode="eval"))
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise InputError(f"`{text}` is not a number or arithmetic. Correct it.") from None
        return tidy(parse_expression(ast.unparse(tree), self.ranges, f"`{text}`").text)

    def _simple(self, line: str) -> None:
        if len(fields := line.split()) < 5:
            raise InputError("a parameter needs five fields, as in `1 N logunif 100 1e5`.")
        _, name, distribution, lower, upper, *words = fields
        _check_keywords([distribution], ("unif", "logunif"))
        _check_keywords(words, _RANGE_KEYWORDS)
        limits = self.expression(lower), self.expression(upper)
        if limits[0] == limits[1]:
            return self._define(name, limits[0])
        own = unused_name(deme_name(name), [*_RESERVED, *self.ranges])
        self._define(name, own)
        self.ranges[own] = SearchRange(
            *limits, distribution.lower() == "logunif", "bounded" in map(str.lower, words)
        )
        return None

    def _complex(self, line: str) -> None:
        found = re.fullmatch(r"(?i)\S+\s+([^\s=]+)\s*=(.+?)(?:\s+(?:output|hide))?", line)
        if not found:
            raise InputError("a complex parameter is written as in `0 R = N_1/N_2 hide`.")
        self._define(found[1], self.expression(found[2]))

    def _rule(self, line: str) -> None:
        if len(sides := re.split("[<>]=?", line)) != 2:
            raise InputError("a rule needs one < or >, as in `T_1 < T_2`.")
        left, right = map(self.expression, sides)
        self.rules.append((left, right) if ">" in line else (right, left))

    def _define(self, name: str, text: str) -> None:
        if name in self._known:
            raise InputError(f"`{name}` is defined twice. Keep one.")
        self._known[name] = text


class _Translation(ast.NodeTransformer):
    """From fastsimcoal's functions to those of a model file."""

    def visit_Call(self, node: ast.Call) -> ast.AST:
        (argument,) = (ast.unparse(self.visit(each)) for each in node.args)
        form = _FUNCTIONS.get(ast.unparse(node.func), "?")
        return ast.parse(form.format(argument), mode="eval").body

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        name = {ast.MatMult: "min", ast.FloorDiv: "max"}.get(type(node.op))
        return ast.Call(ast.Name(name), [node.left, node.right], []) if name else node


def read_template(path: Path, parameters: Parameters) -> EventList:
    lines, number = iter(_content(path)), parameters.expression

    @contextmanager
    def fields(what: str, least: int = 1) -> Iterator[list[str]]:
        place, line = next(lines, (0, ""))
        if not line:
            raise InputError(f"{path} ends before {what}. It is truncated, or a count is wrong.")
        with errors_in(f"{path}, line {place}"):
            if len(found := line.split()) < least:
                raise InputError(f"{what} should be here, in {least} fields. Check the counts.")
            yield found

    def count(what: str, limit: float = math.inf) -> int:
        with fields(f"the number of {what}") as found:
            if len(found) >= 7 and re.match("[0-9.]", found[1]):
                raise InputError(f"the number of {what} should be here. Check the count above.")
            return _whole(found[0], limit, f"the number of {what}")

    def numbers(what: str, least: int = 1, most: int = 1) -> list[str]:
        with fields(what, least) as found:
            _check_keywords([e for e in found[1:] if e.lower().startswith("sfspool")], ())
            _check_keywords(found[most:], ())
            return list(map(number, found))

    demes = range(count("demes", _MOST_DEMES))
    sizes = [numbers("a deme's size")[0] for _ in demes]
    samples = [[*numbers("a sample's size", 1, 3), "0", "0"] for _ in demes]
    growths = [numbers("a growth rate")[0] for _ in demes]
    matrices = [
        [numbers("a row of a migration matrix", len(demes), len(demes)) for _ in demes]
        for _ in range(count("migration matrices"))
    ]
    events = []
    for _ in range(count("historical events")):
        with fields("a historical event", 7) as found:
            events.append(_event(found, parameters, len(demes), len(matrices)))
    count("independent loci")
    rates = set[str]()
    for place, line in lines:
        with errors_in(f"{path}, line {place}"):
            if not (found := line.split())[0].isdecimal():
                _check_keywords(found[:1], ("freq", "dna"))
                _check_keywords([e for e in found[4:] if e[0].isalpha()], ("outexp",))
                rates.update(map(number, found[3:4]))
    if len(rates) != 1 or not any(sample[0] != "0" for sample in samples):
        raise InputError(
            f"{path} must have samples, and one mutation rate in a last line such as "
            "`FREQ 1 0 1e-8`. Add them, or fit each class of sites apart."
        )
    parts = zip(sizes, samples, growths, strict=True)
    own = [Deme(size, s[0] != "0", s[1], s[2], growth) for size, s, growth in parts]
    return EventList(own, matrices, events, rates.pop())


def _event(fields: list[str], parameters: Parameters, demes: int, matrices: int) -> Event:
    time, source, sink, migrants, size, growth, matrix = fields[:7]
    words, number = [each.lower() for each in fields[7:]], parameters.expression
    _check_keywords(fields[7:], (ABSOLUTE, BOTTLENECK, NO_MIGRATION))
    if len(resizes := {*words} - {NO_MIGRATION}) > 1:
        raise InputError("`absoluteResize` and `instbot` read the size differently. Keep one.")
    chosen: int | str = NO_MIGRATION if NO_MIGRATION in words else matrix.lower()
    if chosen not in (KEEP, NO_MIGRATION):
        # Without any matrix, fastsimcoal does not look at this field.
        chosen = _whole(number(matrix), matrices, "the migration matrix") if matrices else KEEP
    return Event(
        number(time),
        _whole(source, demes, "the source"),
        _whole(sink, demes, "the sink"),
        number(migrants),
        number(size),
        KEEP if growth.lower() == KEEP else number(growth),
        chosen,
        "".join(resizes),
    )


def _whole(text: str, limit: float, what: str) -> int:
    if not (re.fullmatch("[0-9]{1,9}", text) and int(text) < limit):
        bound = f" under {limit}" if limit < math.inf else ""
        raise InputError(f"{what} is `{text}`. Give a whole number{bound}.")
    return int(text)


def _check_keywords(words: list[str], known: tuple[str, ...]) -> None:
    for word in (each for each in words if each.lower() not in known):
        choice = f", or use one of: {', '.join(known)}" if known else ""
        raise InputError(f"afs cannot honour `{word}` here. Remove it{choice}.")


def _content(path: Path) -> Iterator[tuple[int, str]]:
    lines = (line.partition("//")[0].strip() for line in read_lines(path))
    return ((number, line) for number, line in enumerate(lines, 1) if line)
