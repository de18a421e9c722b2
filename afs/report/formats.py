"""Tables as files: TSV, and ASCII LaTeX that needs booktabs, and longtable if it is long."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from afs.files.atomic import write_text
from afs.files.text import PathLike
from afs.report.table import Cell, Table

# About how many letters of each size fit across a page.
_PAGE_LETTERS = {"small": 76, "footnotesize": 82, "scriptsize": 88, "tiny": 104}
_COLUMN_GAP = 1.3
_PAGE_LINES = 38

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
_SOURCE_COLUMN = "data_source"


def _commands(pairs: str, form: str) -> dict[str, str]:
    words = pairs.split()
    return {sign: form % f"\\{name}" for sign, name in zip(words[::2], words[1::2], strict=True)}


_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # After a line break, LaTeX would read these as its options.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **_commands(f"{_GREEK} {_OPERATORS}", r"\ensuremath{%s}"),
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


def export_table(table: Table, tsv: PathLike, latex: PathLike) -> None:
    write_text(tsv, format_tsv(table))
    write_text(latex, format_latex(table))


def format_tsv(table: Table) -> str:
    """A header and rows at full precision. The source is a last column, so any reader takes it."""
    rows = ([*row, table.source] for row in table.rows)
    return format_rows([[*table.columns, _SOURCE_COLUMN], *rows])


def format_rows(lines: Iterable[Sequence[Cell]]) -> str:
    """As TSV."""
    from pandas import DataFrame

    frame = DataFrame([list(map(_inert, line)) for line in lines], dtype=object)
    return frame.to_csv(sep="\t", header=False, index=False, lineterminator="\n")


def _inert(cell: Cell) -> Cell:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(cell, str):
        return cell
    text = re.sub(r"\r\n?", "\n", cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def format_latex(table: Table) -> str:
    """A `table` environment to \\input, or a `longtable` if one page would not hold it."""
    cells = [table.columns, *table.shown_rows()]
    size, widths = _fit_to_page(cells)
    numeric = table.numeric_columns()
    types = "".join("r" if right else "l" for right in numeric)

    def set_cell(text: str, width: int, right: bool) -> str:
        if len(text) <= width:
            return escape(text)
        box = rf"\parbox[t]{{{width / _PAGE_LETTERS[size]:.3f}\linewidth}}"
        return rf"{box}{{\ragged{'left' if right else 'right'} {escape(text)}\strut}}"

    header, *rows = (" & ".join(map(set_cell, row, widths, numeric)) + r" \\" for row in cells)
    head = [r"\toprule", header, r"\midrule"]
    caption = rf"\caption{{{escape(table.caption)}}}"
    setup = rf"\{size}\setlength{{\tabcolsep}}{{3pt}}"
    notes = [escape(note) + r"\par" for note in (*table.notes, f"Data: {table.source}")]
    foot = [r"\par\smallskip\raggedright", *notes]
    height = sum(
        max(len(c) // (w + 1) + 1 for c, w in zip(row, widths, strict=True)) for row in cells
    )
    if height <= _PAGE_LINES:
        lines = [
            *(r"% Needs \usepackage{booktabs}", r"\begin{table}[htbp]", r"\centering" + setup),
            *(caption + r"\smallskip", rf"\begin{{tabular}}{{{types}}}", *head, *rows),
            *(r"\bottomrule", r"\end{tabular}", *foot, r"\end{table}"),
        ]
    else:
        lines = [
            *(r"% Needs \usepackage{booktabs,longtable}", r"\begingroup" + setup),
            *(rf"\begin{{longtable}}{{{types}}}", caption + r" \\"),
            *(*head, r"\endfirsthead", *head, r"\endhead", *rows),
            *(r"\bottomrule", r"\end{longtable}", *foot, r"\endgroup"),
        ]
    return "\n".join(lines) + "\n"


def _fit_to_page(cells: Sequence[Sequence[str]]) -> tuple[str, list[int]]:
    """The largest type in which the words fit, and the columns' widths in letters."""
    columns = list(zip(*cells, strict=True))
    widths = [max(map(len, column)) for column in columns]
    narrowest = [max(map(len, " ".join(column).split()), default=0) for column in columns]
    room = {size: n - _COLUMN_GAP * len(columns) for size, n in _PAGE_LETTERS.items()}
    size = next((size for size in room if sum(narrowest) <= room[size]), "tiny")
    while sum(widths) > room[size]:
        slack = [width - least for width, least in zip(widths, narrowest, strict=True)]
        if max(slack) <= 0:
            break
        widths[slack.index(max(slack))] -= 1
    return size, widths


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
