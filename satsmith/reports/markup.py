"""Keeps users' text as text in HTML, SVG, CSV and on a terminal."""

from html import escape


def printable(value: object) -> str:
    """On one line, without the control characters that would steer a terminal or that XML forbids."""
    text = str(value)
    return text if text.isprintable() else "".join(char if char.isprintable() else " " for char in text)


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def markup_text(text: str) -> str:
    return escape(printable_lines(text))


def csv_text(text: str) -> str:
    """A spreadsheet takes a cell that starts with one of these for a formula, unless a quote comes first."""
    return (
        f"'{text}"
        if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
        else text
    )
