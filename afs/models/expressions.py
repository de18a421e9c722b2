"""Arithmetic on a model's parameters. The text is parsed and checked, and never run as Python."""

import ast
import math
import operator
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass

from afs.errors import InputError
from afs.models import dual

Values = Mapping[str, float]
Formula = Callable[[Values], float]

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: dual.power,
    ast.USub: operator.neg,
    ast.UAdd: lambda number: number,
}
# Each function with its number of arguments.
_FUNCTIONS: dict[str, tuple[Callable[..., float], int]] = {
    "exp": (dual.exp, 1),
    "log": (dual.log, 1),
    "sqrt": (lambda number: dual.power(number, 0.5), 1),
    "min": (min, 2),
    "max": (max, 2),
}
_MAX_LENGTH = 500  # characters; keeps the parser's recursion shallow


@dataclass(frozen=True)
class Expression:
    """A parsed field of a model file."""

    text: str
    place: str
    formula: Formula
    names: frozenset[str]
    terms: frozenset[str]  # names that are added or subtracted bare, and so have the field's unit
    exponents: frozenset[str]  # names inside exp()

    def __call__(self, values: Values) -> float:
        try:
            return self.formula(values)
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"{self.place}: `{self.text}` has no value ({error})") from None


def parse_expression(text: str, known: Collection[str], place: str) -> Expression:
    """Parse `text`, which may use the names in `known`; `place` starts any error message."""
    text = " ".join(text.split())
    if text in known:
        name = frozenset([text])
        return Expression(text, place, operator.itemgetter(text), name, name, frozenset())
    tree = _parse(text, place)
    names: set[str] = set()

    def translate(node: ast.AST) -> Formula:
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                constant = float(str(number))
                return lambda _: constant
            case ast.Name(id=name) if name in known:
                names.add(name)
                return operator.itemgetter(name)
            case ast.Name(id="Infinity"):
                return lambda _: math.inf
            case ast.Name(id=name):
                raise InputError(
                    f"{place}: `{name}` is not a parameter. Declare it under `parameters`, or "
                    f"use one of: {', '.join(known)}."
                )
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                function, operands = _OPERATORS[type(op)], [operand]
            case ast.BinOp(op=op, left=left, right=right) if type(op) in _OPERATORS:
                function, operands = _OPERATORS[type(op)], [left, right]
            case ast.Call(func=ast.Name(id=name), args=operands, keywords=[]) if (
                name in _FUNCTIONS and len(operands) == _FUNCTIONS[name][1]
            ):
                function = _FUNCTIONS[name][0]
            case _:
                raise _not_arithmetic(text, place)
        first, *others = map(translate, operands)
        if not others:
            return lambda values: function(first(values))
        return lambda values: function(first(values), others[0](values))

    formula = translate(tree)
    exponents = frozenset(_exponents(tree) if "exp" in text else ())
    return Expression(text, place, formula, frozenset(names), frozenset(_terms(tree)), exponents)


def _parse(text: str, place: str) -> ast.expr:
    if len(text) > _MAX_LENGTH:
        raise InputError(f"{place}: the expression is over {_MAX_LENGTH} characters; shorten it.")
    try:
        if "#" not in text:
            return ast.parse(text.replace("^", "**"), mode="eval").body
    except (SyntaxError, ValueError, MemoryError, RecursionError):
        pass
    raise _not_arithmetic(text, place)


def _not_arithmetic(text: str, place: str) -> InputError:
    return InputError(
        f"{place}: `{text}` is not a number or arithmetic. Use numbers such as 7300 or 2.5e-4, "
        "parameters, + - * / ^, brackets, exp(x), log(x), sqrt(x), min(x, y) and max(x, y)."
    )


def _terms(node: ast.AST) -> Iterator[str]:
    match node:
        case ast.Name(id=name):
            yield name
        case ast.BinOp(op=ast.Add() | ast.Sub(), left=left, right=right):
            yield from (*_terms(left), *_terms(right))
        case ast.BinOp(op=ast.Mult() | ast.Div(), left=left, right=ast.Call(func=ast.Name("exp"))):
            yield from _terms(left)
        case ast.Call(func=ast.Name(id="min" | "max"), args=operands):
            for operand in operands:
                yield from _terms(operand)


def _exponents(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        match node:
            case ast.Call(func=ast.Name(id="exp"), args=[operand]):
                yield from (part.id for part in ast.walk(operand) if isinstance(part, ast.Name))
