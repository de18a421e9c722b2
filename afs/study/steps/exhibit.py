"""Write one table or figure in all its formats."""

from typing import Any

from afs.study.data import Entry
from afs.study.findings import write_findings


def table(kind: str, tsv: str, latex: str, stored: str, **arguments: Any) -> None:
    from afs.report.formats import export_table
    from afs.study.steps import published_tables, tables

    made = (getattr(tables, kind, None) or getattr(published_tables, kind))(**arguments)
    export_table(made, tsv)
    export_table(made, latex)
    made.write(stored)


def figure(
    kind: str,
    plots: Entry,
    source: str,
    png: str,
    pdf: str,
    stored: str,
    title: str = "",
    **arguments: Any,
) -> None:
    from afs.plots.figure import save_figure
    from afs.plots.settings import PlotSettings
    from afs.study.steps import figures

    panels = getattr(figures, kind)(**arguments)
    saved = save_figure(png, panels, source=source, settings=PlotSettings(**plots))
    write_findings(stored, caption=f"{title}. {saved.caption}" if title else saved.caption)
