"""One HTML page that needs no other file, no network and no script."""

import base64
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from afs.errors import InputError
from afs.files.atomic import write_text
from afs.files.text import PathLike
from afs.report.table import Table

_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
# Figures are set in 8-point type, which reads like the page's own at this scale.
_SCREEN_PIXELS_PER_INCH = 120


@dataclass(frozen=True)
class Caution:
    """A warning that the reader must not miss."""

    text: str


@dataclass(frozen=True)
class Preformatted:
    """Text whose lines and spaces are kept, such as a model file."""

    text: str


@dataclass(frozen=True)
class Image:
    """A PNG to embed: its file, or its content."""

    png: PathLike | bytes
    caption: str


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it. A plain string is a paragraph."""

    title: str
    blocks: "Sequence[Block]"


class Folded(Section):
    """A section that shows only its title until it is clicked."""


Block = str | Caution | Preformatted | Image | Table | Section


def write_page(
    path: PathLike, title: str, sections: Sequence[Section], *, subtitle: str = ""
) -> None:
    """Write the page. Sections without blocks are left out."""
    import jinja2

    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    folder = files("afs.report")
    template = environment.from_string((folder / "page.html.jinja").read_text(encoding="utf-8"))
    page = template.render(
        title=title,
        subtitle=subtitle,
        sections=[section for section in sections if section.blocks],
        stylesheet=(folder / "page.css").read_text(encoding="utf-8"),
        kind=_kind,
        embed=_embed,
        cautions=_count_cautions,
    )
    write_text(path, page)


def _kind(block: object) -> str:
    for kind in (str, Caution, Preformatted, Image, Table, Folded, Section):
        if isinstance(block, kind):
            return kind.__name__
    raise TypeError(f"a section cannot hold a {type(block).__name__}")


def _count_cautions(block: Block) -> int:
    if isinstance(block, Section):
        return sum(map(_count_cautions, block.blocks))
    return int(isinstance(block, Caution))


def _embed(image: Image) -> dict[str, str | int]:
    """The image as a data address, and the width at which its text matches the page's."""
    try:
        content = image.png if isinstance(image.png, bytes) else Path(image.png).read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read {error.filename}: {error.strerror}. Draw it again."
        ) from None
    if not content.startswith(_PNG_SIGNATURE) or b"IEND" not in content[-12:]:
        raise InputError(f"{image.png!s} is not a whole PNG file. Draw it again.")
    (width,) = struct.unpack_from(">I", content, 16)
    if (chunk := content.find(b"pHYs", 0, content.find(b"IDAT"))) > 0:
        per_metre, _, in_metres = struct.unpack_from(">II?", content, chunk + 4)
        if in_metres and per_metre:
            width = round(width / (0.0254 * per_metre) * _SCREEN_PIXELS_PER_INCH)
    return {
        "address": f"data:image/png;base64,{base64.b64encode(content).decode()}",
        "width": width,
    }
