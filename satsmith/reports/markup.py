"""Keeps users' text as text in HTML, SVG, CSV and on a terminal."""

import re
from collections.abc import Iterable, Sequence

# What steers a terminal: control characters other than tab and newline, and overrides of the direction.
_STEERING = "\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069"
_UNSAFE_ON_TERMINAL = f"[{_STEERING}]"
_UNSAFE_IN_LINE = f"[{_STEERING}\t\n\u2028\u2029\ud800-\udfff\ufffe\uffff]"


def terminal_text(text: str) -> str:
    return re.sub(_UNSAFE_ON_TERMINAL, " ", text)


def printable(value: object) -> str:
    """On one line, without the characters that would steer a terminal or that XML forbids."""
    return re.sub(_UNSAFE_IN_LINE, " ", str(value))


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def markup_text(text: str) -> str:
    from html import escape  # slow to import, and every command needs this module

    return escape(printable_lines(text))


def csv_text(text: str) -> str:
    """A spreadsheet takes a cell that starts with one of these for a formula, unless a quote comes first."""
    return (
        f"'{text}"
        if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
        else text
    )


def html_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(row: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{markup_text(cell)}</{tag}>" for cell in row) + "</tr>\n"

    return f"<table>{line(headings, 'th')}{''.join(line(row, 'td') for row in rows)}</table>"


def html_page(title: str, style: str, body: str) -> str:
    """A page that needs no other file. ``title`` is text; ``style`` and ``body`` are markup."""
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{markup_text(title)}</title>\n<style>{style}</style></head>\n<body>\n{body}</body>\n</html>\n"
    )
