"""A fit as a table for the terminal."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from afs.fitting.result import FitResult

_SYMBOLS = {"size": "ν", "time": "τ", "migration": "M", "growth": "2Nr"}


def summarize(fit: FitResult) -> str:
    rows, scaled = [("Parameter", "Estimate", "Unit", "Scaled", "")], fit.scaled_parameters
    for name, value in fit.parameters.items():
        symbol = _SYMBOLS.get(fit.model.parameters[name].kind)
        unit = "(relative)" if symbol and fit.problem.held else fit.model.unit(name)
        in_scale = f"{symbol} = {_number(scaled[name])}" if symbol else ""
        rows.append((name, _number(value), unit, in_scale, _remark(fit, name)))
    lines = [
        f"{fit.model.name} fitted to {fit.data.segregating_sites():,.0f} SNPs in "
        + ", ".join(sample.name for sample in fit.samples),
        f"Log-likelihood {fit.log_likelihood:.2f}, reached by {fit.starts_at_best} of "
        f"{len(fit.starts)} starts. AIC {fit.aic:.1f}, BIC {fit.bic:.1f}, θ {_number(fit.theta)}.",
        *(["", *_table(rows)] if fit.parameters else []),
        "",
        *fit.notes,
    ]
    if fit.profiles:
        points = [
            (name, _number(value), f"{score:.2f}", "" if converged else "not converged")
            for name, value, score, converged, _ in fit.profiles
        ]
        lines += ["", *_table([("Profile", "Value", "Log-likelihood", ""), *points])]
    return "\n".join(lines)


def _remark(fit: FitResult, name: str) -> str:
    remarks = {
        "held": name == fit.problem.held,
        "fixed": fit.model.parameters[name].fixed,
        "at a bound": name in fit.at_bound,
        "not determined": name in fit.undetermined,
    }
    return ", ".join(remark for remark, applies in remarks.items() if applies)


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
