"""Numbers and intervals as a reader would write them."""

from collections.abc import Sequence
from typing import Protocol


class Limited(Protocol):
    """An interval, with None for a side that is open."""

    @property
    def lower(self) -> float | None: ...

    @property
    def upper(self) -> float | None: ...


def number(value: float) -> str:
    if abs(value) >= 1e12:
        return f"{value:.3g}"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def span(interval: Limited) -> str:
    if interval.lower is None:
        return "any value" if interval.upper is None else f"at most {number(interval.upper)}"
    if interval.upper is None:
        return f"at least {number(interval.lower)}" if interval.lower else "any value"
    return f"{number(interval.lower)} to {number(interval.upper)}"


def statement(name: str, interval: Limited) -> str:
    """Such as "T is at least 339,000"."""
    text = span(interval)
    return f"{name} {'may take' if text == 'any value' else 'is'} {text}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
