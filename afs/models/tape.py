"""Record the arithmetic and the comparisons that some code does on its inputs.

The tape can then be replayed at other inputs, in C++ and with derivatives. It gives what the code
would, for as long as every comparison comes out as it did.
"""

import math
import operator
from collections.abc import Callable
from enum import IntEnum
from typing import Any, Self

from afs import _core

# The outcomes of a comparison, as bits. These and the operations are as in cpp_core/tape.hpp.
_LESS, _EQUAL, _GREATER = 1, 2, 4
_ANY = _LESS | _EQUAL | _GREATER


class Operation(IntEnum):
    INPUT = 0
    CONSTANT = 1
    ADD = 2
    SUBTRACT = 3
    MULTIPLY = 4
    DIVIDE = 5
    POWER = 6
    MAXIMUM = 7
    EXP = 8
    LOG = 9


class Tape:
    """Each instruction gives one node. The same arithmetic gives the same node, once."""

    def __init__(self) -> None:
        self._nodes: dict[tuple[int, int, int, float], Traced] = {}
        self._guards: dict[tuple[int, int], int] = {}

    def input(self, place: int, value: float) -> "Traced":
        return self._add((Operation.INPUT, place, 0, 0.0), value)

    def node(self, number: float) -> int:
        if type(number) is Traced:
            return number.node
        return self._add((Operation.CONSTANT, 0, 0, number), number).node

    def record(self, operation: int, value: float, left: float, right: float) -> "Traced":
        return self._add((operation, self.node(left), self.node(right), 0.0), value)

    def guard(self, left: float, right: float, outcomes: int) -> None:
        pair = self.node(left), self.node(right)
        self._guards[pair] = self._guards.get(pair, _ANY) & outcomes

    def compiled(self) -> _core.Tape:
        guards = [(*pair, outcomes) for pair, outcomes in self._guards.items()]
        return _core.Tape(list(self._nodes), guards)

    def _add(self, instruction: tuple[int, int, int, float], value: float) -> "Traced":
        number = self._nodes.get(instruction)
        if number is None:
            number = Traced(value)
            number.tape, number.node = self, len(self._nodes)
            self._nodes[instruction] = number
        return number


def _arithmetic(
    operation: Operation, function: Callable[[float, float], float], *, reflected: bool = False
) -> Callable[[Any, float], float]:
    neutral = 0 if operation in (Operation.ADD, Operation.SUBTRACT) else 1
    commutes = operation in (Operation.ADD, Operation.MULTIPLY)

    def method(self: "Traced", other: float) -> float:
        if type(other) is not Traced:
            if other == neutral and (commutes or not reflected):
                return self
            if other == 0 and operation is Operation.MULTIPLY:  # so that it is seen to be absent
                return 0.0
        left, right = (other, self) if reflected else (self, other)
        return self.tape.record(operation, function(float(left), float(right)), left, right)

    return method


def _comparison(function: Callable[[float, Any], bool], outcomes: int) -> Callable[..., bool]:
    def method(self: "Traced", other: Any) -> bool:
        holds = function(self, other)
        # A replay checks that every number is finite.
        if holds is not NotImplemented and other is not self and math.isfinite(other):
            self.tape.guard(self, other, outcomes if holds else _ANY - outcomes)
        return holds

    return method


class Traced(float):
    """A number on a tape. It is a `float`, so it passes through `demes` unchanged.

    `float()`, `math` and NumPy take its value without the tape's knowledge: see `pinned`.
    """

    __slots__ = ("node", "tape")
    node: int
    tape: Tape

    __add__ = _arithmetic(Operation.ADD, operator.add)
    __sub__ = _arithmetic(Operation.SUBTRACT, operator.sub)
    __mul__ = _arithmetic(Operation.MULTIPLY, operator.mul)
    __truediv__ = _arithmetic(Operation.DIVIDE, operator.truediv)
    __radd__ = _arithmetic(Operation.ADD, operator.add, reflected=True)
    __rsub__ = _arithmetic(Operation.SUBTRACT, operator.sub, reflected=True)
    __rmul__ = _arithmetic(Operation.MULTIPLY, operator.mul, reflected=True)
    __rtruediv__ = _arithmetic(Operation.DIVIDE, operator.truediv, reflected=True)

    __lt__ = _comparison(float.__lt__, _LESS)
    __le__ = _comparison(float.__le__, _LESS | _EQUAL)
    __eq__ = _comparison(float.__eq__, _EQUAL)
    __ne__ = _comparison(float.__ne__, _LESS | _GREATER)
    __ge__ = _comparison(float.__ge__, _GREATER | _EQUAL)
    __gt__ = _comparison(float.__gt__, _GREATER)
    __hash__ = float.__hash__

    def __neg__(self) -> float:
        return self * -1.0

    def __abs__(self) -> float:
        return -self if self < 0 else self

    def __bool__(self) -> bool:
        return self != 0

    def __deepcopy__(self, memo: object) -> Self:
        return self


def recorded(operation: Operation, value: float, *operands: float) -> float:
    """The `value` of an operation, which goes on the tape if any of its operands is on one."""
    for operand in operands:
        if type(operand) is Traced:
            return operand.tape.record(operation, value, operands[0], operands[-1])
    return value


def pinned(number: float) -> float:
    """The plain value, for code that cannot be recorded. The tape then holds for it alone."""
    if type(number) is Traced:
        number.tape.guard(number, float(number), _EQUAL)
    return float(number)
