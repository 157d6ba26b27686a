"""How a result shows itself in a notebook: its picture, if it has one, and small tables."""

from dataclasses import fields

from satsmith.drivers.run import Result
from satsmith.reports.markup import html_table, markup_text
from satsmith.reports.notebook.exhibits import Exhibit, Table, exhibit
from satsmith.reports.report import why_stopped
from satsmith.support.brief import brief, set_fields

_MOST_ROWS = 20
_MOST_MARKUP = 600_000
# Jupyter would typeset whatever stands between two dollar signs.
_FRAME = '<div class="satsmith tex2jax_ignore mathjax_ignore">{style}{body}</div>'
_STYLE = "<style>.satsmith table td,.satsmith table th{text-align:left;padding:.2em .8em}</style>"


def result_html(result: Result) -> str:
    shown = exhibit(result)
    ending = f"; {why_stopped(result.stopped)}" if result.stopped else ""
    heading = markup_text(f"{type(result).__name__}: {result.status}")
    parts = [f"<p><b>{heading}</b> in {result.seconds:.3f} s{markup_text(ending)}</p>", _picture(shown)]
    told = {field.name for field in fields(Result)}.union(shown.covers)
    facts = [(name, value) for name, value in set_fields(result).items() if name not in told]
    tables = [Table(("field", "value"), [*shown.facts.items(), *facts]), *shown.tables]
    parts += [_table(table) for table in tables if table.rows]
    return _FRAME.format(style=_STYLE, body="\n".join(parts))


def _picture(shown: Exhibit) -> str:
    if shown.draw is None:
        return ""
    if shown.too_large or len(svg := shown.draw()) > _MOST_MARKUP:
        return "<p>The picture is too large for a notebook; the command line can write it to a file.</p>"
    return f'<div style="overflow:auto;max-height:640px">{svg}</div>'


def _table(table: Table) -> str:
    rows = ([brief(cell, quoted=False) for cell in row] for row in table.rows[:_MOST_ROWS])
    hidden = len(table.rows) - _MOST_ROWS
    return html_table(table.headings, rows) + (f"<p>and {hidden:,} more</p>" if hidden > 0 else "")
