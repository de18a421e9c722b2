"""Tables for LaTeX. The output is ASCII, and needs no package but booktabs."""

import re
import unicodedata

from afs.report.table import Table

# Letters of \small text across a page, and the shortest column worth wrapping.
_PAGE_LETTERS = 78
_MIN_WRAPPED = 14

_GREEK = (
    "α alpha β beta γ gamma δ delta ε varepsilon ζ zeta η eta θ theta ι iota κ kappa λ lambda "
    "μ mu µ mu ν nu ξ xi π pi ρ rho ς varsigma σ sigma τ tau υ upsilon φ phi χ chi ψ psi ω omega "
    "Γ Gamma Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Υ Upsilon Φ Phi Ψ Psi Ω Omega"
)
_OPERATORS = (
    "× times ± pm ≤ leq ≥ geq ≈ approx ≠ neq ∞ infty → rightarrow ← leftarrow ↔ leftrightarrow "
    "· cdot ∂ partial √ surd ~ sim"
)
_LETTERS = "ß ss æ ae Æ AE œ oe Œ OE ø o Ø O ł l Ł L ı i § S † dag … ldots"
_T1_LETTERS = 'ð dh Ð DH þ th Þ TH đ dj Đ DJ ŋ ng " textquotedbl « guillemotleft » guillemotright'
_T1 = r"{\fontencoding{T1}\selectfont%s}"


def _commands(pairs: str, form: str) -> dict[str, str]:
    words = pairs.split()
    return {sign: form % f"\\{name}" for sign, name in zip(words[::2], words[1::2], strict=True)}


_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # After a line break, LaTeX would read these as its options.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **_commands(f"{_GREEK} {_OPERATORS}", r"\ensuremath{{%s}}"),
    **_commands(_LETTERS, "{%s}"),
    **_commands(_T1_LETTERS, _T1),
    **_commands("\\ textbackslash ^ textasciicircum < textless > textgreater | textbar", "{%s}"),
    **{"−": r"\ensuremath{-}", "°": r"\ensuremath{^\circ}", "`": r"\`{}", "⁄": "/"},
    **{"–": "--", "—": "---", "‘": "{`}", "’": "'", "“": "{``}", "”": "''"},
}
_ACCENTS = {
    **{
        mark: f"\\{command}{{%s}}"
        for mark, command in zip(
            "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
            "`'^~=u.\"rHvdc",
            strict=True,
        )
    },
    "\u0326": r"\c{%s}",
    "\u0328": _T1 % r"\k{%s}",
}
_SUPERSCRIPTS, _SUBSCRIPTS = "⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "₋₊₀₁₂₃₄₅₆₇₈₉"
_PIECE = re.compile(f"[{_SUPERSCRIPTS}]+|[{_SUBSCRIPTS}]+|-(?=-)|.[\u0300-\u036f]*")


def format_latex(table: Table) -> str:
    """A `table` environment to \\input."""
    rows = [" & ".join(map(escape, row)) + r" \\" for row in (table.columns, *table.shown_rows())]
    notes = [escape(note) + r"\par" for note in (*table.notes, f"Data: {table.source}")]
    lines = [
        r"% Needs \usepackage{booktabs}",
        r"\begin{table}[htbp]",
        r"\centering\small\setlength{\tabcolsep}{4pt}",
        rf"\caption{{{escape(table.caption)}}}",
        rf"\begin{{tabular}}{{{_column_types(table)}}}",
        *(r"\toprule", rows[0], r"\midrule", *rows[1:], r"\bottomrule"),
        r"\end{tabular}",
        r"\par\smallskip\footnotesize\raggedright",
        *notes,
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _column_types(table: Table) -> str:
    """Right for numbers and left for text; the longest text wraps if the table is too wide."""
    columns = zip(table.columns, *table.shown_rows(), strict=True)
    lengths = [max(map(len, cells)) + 2 for cells in columns]
    limit = max(lengths)
    while limit > _MIN_WRAPPED and sum(min(n, limit) for n in lengths) > _PAGE_LETTERS:
        limit -= 1
    wrapped = rf"p{{{(limit - 2) / _PAGE_LETTERS:.2f}\linewidth}}"
    return "".join(
        wrapped if length > limit else "r" if numeric else "l"
        for length, numeric in zip(lengths, table.numeric_columns(), strict=True)
    )


def escape(text: str) -> str:
    """Text that prints as it reads. A letter that LaTeX's own fonts lack prints as [U+4E2D]."""
    return _PIECE.sub(_piece, unicodedata.normalize("NFD", " ".join(text.split())))


def _piece(match: re.Match[str]) -> str:
    letter, marks = match[0][0], match[0][1:]
    if letter in _SUPERSCRIPTS + _SUBSCRIPTS:
        digits = unicodedata.normalize("NFKC", match[0]).replace("−", "-")
        return rf"\ensuremath{{{'^' if letter in _SUPERSCRIPTS else '_'}{{{digits}}}}}"
    if letter == "-" and match.string.startswith("-", match.end()):
        return "-{}"
    if (whole := unicodedata.normalize("NFC", match[0])) in _SIGNS:
        return _SIGNS[whole]
    if (letter in _SIGNS or " " <= letter <= "~") and all(mark in _ACCENTS for mark in marks):
        text = _SIGNS.get(letter, letter)
        for mark in marks:
            text = _ACCENTS[mark] % text
        return text
    return "".join(f"{{[}}U+{ord(sign):04X}{{]}}" for sign in whole)
