"""Finds a CSV's delimiter and header, and what each column means."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice

from satsmith.support.errors import did_you_mean, warn
from satsmith.support.reading import Source

TIMES = ("duration", "release", "deadline")
_DELIMITERS = ",;\t|"
_HEADER_SEARCH_ROWS = 50
_REQUIRED = ("job", "machine", "duration")
#: The headings of each column, the preferred one first.
_HEADINGS = {
    "job": ("job", "job name", "job id", "jobs", "job no", "job number", "order"),
    "machine": (
        "machine",
        "machine name",
        "machine id",
        "machines",
        "machine no",
        "machine number",
        "resource",
    ),
    "duration": ("duration", "durations", "processing time", "time", "hours", "minutes", "seconds"),
    "release": ("release", "release date", "release time", "earliest start"),
    "deadline": ("deadline", "due date", "due", "due time"),
    "step": (
        "step",
        "step no",
        "index",
        "sequence",
        "seq",
        "operation",
        "operation no",
        "operation id",
        "op",
    ),
}
_UNITS = {
    "seconds": r"s|sec(ond)?s?",
    "minutes": r"m|min(ute)?s?",
    "hours": r"h|hrs?|hours?",
    "days": r"d|days?",
    "weeks": r"w|weeks?",
}


class Layout:
    """A file's delimiter, the line and cells of its header, and the column of each meaning that it has."""

    def __init__(self, delimiter: str, line: int, cells: list[str]) -> None:
        self.delimiter = delimiter
        self.line = line
        self._cells = cells
        self.headings = [heading(cell) for cell in cells]
        self.columns: dict[str, int] = {}
        for meaning, names in _HEADINGS.items():
            if found := [key for key in map(heading, names) if key in self.headings]:
                self.columns[meaning] = self.headings.index(found[0])
        self.missing = [meaning for meaning in _REQUIRED if meaning not in self.columns]

    def check(self, source: Source) -> None:
        """Refuse a header that leaves doubt, and warn of ignored columns that seem meant to count."""
        for meaning in self.missing:
            hint = did_you_mean(meaning, self._cells)
            raise source.error(f"the header has no column '{meaning}'{hint}", self.line)
        self._require_one_unit(source)
        for column, (cell, name) in enumerate(zip(self._cells, self.headings, strict=True)):
            if column in self.columns.values():
                if self.headings.count(name) > 1:
                    raise source.error(f"the header has two columns '{cell}'", self.line)
            elif reason := self._doubt_about(name):
                warn(f"ignoring the column '{cell}'{reason}", source.place(self.line))

    def _doubt_about(self, name: str) -> str:
        for meaning in TIMES:
            if name in map(heading, _HEADINGS[meaning]):
                return f", since '{self._cells[self.columns[meaning]]}' gives the {meaning}"
        return did_you_mean(name, {"release", "deadline"} - set(self.columns))

    def _require_one_unit(self, source: Source) -> None:
        cells = [self._cells[self.columns[meaning]] for meaning in TIMES if meaning in self.columns]
        by_unit = {
            unit: cell
            for cell in cells
            for unit, spelling in _UNITS.items()
            if re.search(rf"(^|[(\[] ?)(in )?({spelling})\.? ?($|[)\]])", cell.lower())
        }
        if len(by_unit) > 1:
            found = " and ".join(f"'{cell}' is in {unit}" for unit, cell in by_unit.items())
            raise source.error(f"{found}; give all times in one unit", self.line)


def find_layout(source: Source) -> Layout | None:
    """The row near the top that is most like a header, if it has at least two of the required columns."""
    top = Source(source.name, source.text[:50_000])
    declared = re.match(r'(?i)"?sep=([^"\n ])"?\n', top.text)
    layouts = [
        Layout(delimiter, line, cells)
        for delimiter in (declared[1] if declared else "") + _DELIMITERS
        for line, cells in islice(records(top, delimiter, strict=False), _HEADER_SEARCH_ROWS)
        if len(cells) > 1
    ]
    best = min(layouts, key=lambda layout: len(layout.missing), default=None)
    return best if best and len(best.missing) <= 1 else None


def heading(cell: str) -> str:
    """``Due_Date (h)`` is ``duedate``."""
    return re.sub(r"[\s_.#*:-]+|[(\[].*", "", cell.lower(), flags=re.DOTALL)


def records(source: Source, delimiter: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, each with its first line."""
    # The blank line at the end is a row of its own, unless an open quote swallows it.
    reader = csv.reader(chain(io.StringIO(source.text), ["\n"]), delimiter=delimiter, skipinitialspace=True)
    last_line = source.text.count("\n") + (not source.text.endswith("\n"))
    line = 1
    try:
        for cells in reader:
            if cells and reader.line_num > last_line:
                raise csv.Error("a quote opens in this row and never closes; is the file cut off?")
            if any(trimmed := [cell.strip() for cell in cells]):
                yield line, trimmed
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise source.error(f"is not valid CSV: {error}", line) from None
