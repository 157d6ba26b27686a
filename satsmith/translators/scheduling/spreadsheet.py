"""A spreadsheet's CSV: one row for each operation, under a header that names the columns."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from unicodedata import normalize

from satsmith.domains.scheduling.shop import Job, Name, Time, exact
from satsmith.support.errors import InputError, did_you_mean, warn
from satsmith.support.limits import Limits
from satsmith.support.reading import Source

_DELIMITERS = ",;\t|"
_HEADER_SEARCH_ROWS = 50
_REQUIRED = ("job", "machine", "duration")
#: The headings of each column, the preferred one first.
_HEADINGS = {
    "job": ("job", "job name", "job id", "jobs", "order"),
    "machine": ("machine", "machine name", "machine id", "machines", "resource"),
    "duration": ("duration", "durations", "processing time", "time", "hours", "minutes", "seconds"),
    "release": ("release", "release date", "release time", "releasedate"),
    "deadline": ("deadline", "due date", "due", "duedate"),
    "step": ("step", "index", "sequence", "operation"),
}
_PLAIN = re.compile(r"[0-9]{1,18}([.,][0-9]{0,18})?([eE][-+]?[0-9]{1,2})?|[.,][0-9]{1,18}")
_GROUPED = re.compile(
    r"([1-9][0-9]{0,2}([., '\u202f\u2019])[0-9]{3}(?:\2[0-9]{3}){0,4})(?:(?!\2)[.,]([0-9]{1,18}))?"
)
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


@dataclass(frozen=True)
class Layout:
    """A file's delimiter, and the line and cells of its header."""

    delimiter: str
    line: int
    headings: list[str]

    def column(self, meaning: str) -> int | None:
        return next((self.headings.index(name) for name in _HEADINGS[meaning] if name in self.headings), None)

    @property
    def missing(self) -> list[str]:
        return [meaning for meaning in _REQUIRED if self.column(meaning) is None]


@dataclass
class _Draft:
    steps: dict[Time, dict[Name, Time]] = field(default_factory=dict)
    dates: dict[str, Time] = field(default_factory=dict)


def find_layout(source: Source) -> Layout | None:
    """The row near the top that is most like a header, if it has at least two of the required columns."""
    top = Source(source.name, source.text[:50_000])
    layouts = [
        Layout(delimiter, line, [_heading(cell) for cell in cells])
        for delimiter in _DELIMITERS
        for line, cells in islice(_records(top, delimiter, strict=False), _HEADER_SEARCH_ROWS)
    ]
    best = min(layouts, key=lambda layout: len(layout.missing), default=None)
    return best if best and len(best.missing) <= 1 else None


def _heading(cell: str) -> str:
    """``Duration (h)`` is ``duration``."""
    return " ".join(re.split(r"[(\[]", cell.lower().replace("_", " "))[0].strip("#*: ").split())


def _records(source: Source, delimiter: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, each with its first line."""
    reader = csv.reader(io.StringIO(source.text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if any(trimmed := [cell.strip() for cell in cells]):
                yield line, trimmed
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise source.error(f"is not valid CSV: {error}", line) from None


class Spreadsheet:
    """A job's operations run in the order of its rows, or of their step numbers. Rows with one step number
    are a choice of machines."""

    def __init__(self, source: Source, layout: Layout, limits: Limits) -> None:
        self._source = source
        self._layout = layout
        self._limits = limits
        self._columns = {name: column for name in _HEADINGS if (column := layout.column(name)) is not None}
        self._check_header()
        self._rows = list(self._body())
        steps = [self._cell(cells, "step") for _, cells in self._rows]
        if not any(map(_PLAIN.fullmatch, steps)):
            self._columns.pop("step", None)  # it describes the operations, and does not number them
        self._decimal_marks = self._find_decimal_marks()
        self._spellings: dict[tuple[str, str], list[str]] = {}

    def jobs(self) -> list[Job]:
        drafts: dict[str, _Draft] = {}
        for line, cells in self._rows:
            self._limits.check()
            self._add(drafts.setdefault(self._name(line, cells, "job"), _Draft()), line, cells)
        if not drafts:
            raise self._source.error("has a header, but no operations below it", self._layout.line)
        return [
            Job(
                [draft.steps[step] for step in sorted(draft.steps)],
                name,
                draft.dates.get("release", 0),
                draft.dates.get("deadline"),
            )
            for name, draft in drafts.items()
        ]

    def _check_header(self) -> None:
        layout = self._layout
        for meaning in layout.missing:
            hint = did_you_mean(meaning, layout.headings)
            raise self._source.error(f"the header has no column '{meaning}'{hint}", layout.line)
        for column, heading in enumerate(layout.headings):
            if column in self._columns.values():
                if layout.headings.count(heading) > 1:
                    raise self._source.error(f"the header has two columns '{heading}'", layout.line)
            elif hint := did_you_mean(heading, {"release", "deadline"} - set(self._columns)):
                warn(f"ignoring the column '{heading}'{hint}", self._source.place(layout.line))

    def _body(self) -> Iterator[tuple[int, list[str]]]:
        layout = self._layout
        for line, cells in _records(self._source, layout.delimiter):
            self._limits.check()
            remark = cells[0].startswith("#") and not any(cells[1:])
            repeated = (
                _heading(cells[0]) == layout.headings[0] and list(map(_heading, cells)) == layout.headings
            )
            if line <= layout.line or remark or repeated:
                continue
            if any(cells[len(layout.headings) :]):
                advice = "; a decimal comma needs quotes here" if layout.delimiter == "," else ""
                raise self._error(
                    f"the row has more cells than the header{advice}", line, len(layout.headings)
                )
            yield line, cells

    def _add(self, draft: _Draft, line: int, cells: list[str]) -> None:
        machine, duration = self._name(line, cells, "machine"), self._time(line, cells, "duration")
        step = self._time(line, cells, "step") if "step" in self._columns else line
        options = draft.steps.setdefault(step, {})
        if machine in options:
            raise self._error(f"this step of the job already has '{machine}'", line, self._columns["step"])
        options[machine] = duration
        for meaning in ("release", "deadline"):
            if self._cell(cells, meaning):
                time = self._time(line, cells, meaning)
                if draft.dates.setdefault(meaning, time) != time:
                    message = f"a job has one {meaning}, and an earlier row gives this job another"
                    raise self._error(message, line, self._columns[meaning])

    def _cell(self, cells: list[str], meaning: str) -> str:
        column = self._columns.get(meaning, len(cells))
        return cells[column] if column < len(cells) else ""

    def _filled(self, line: int, cells: list[str], meaning: str) -> str:
        if text := self._cell(cells, meaning):
            return text
        column = self._columns[meaning]
        found = "the cell is empty" if column < len(cells) else "the row is short"
        raise self._error(f"expected a {meaning}, but {found}", line, column)

    def _name(self, line: int, cells: list[str], meaning: str) -> str:
        """Warns of near twins, since "Saw" beside "saw" would silently double a machine."""
        name = normalize("NFC", self._filled(line, cells, meaning))
        likeness = "".join(normalize("NFKC", name).casefold().split()).rstrip(".")
        spellings = self._spellings.setdefault((meaning, likeness), [name])
        if name not in spellings:
            spellings.append(name)
            warn(f"taking {name!r} and {spellings[0]!r} as different {meaning}s", self._source.place(line))
        return name

    def _time(self, line: int, cells: list[str], meaning: str) -> Time:
        text = self._filled(line, cells, meaning).removeprefix("+")
        try:
            return exact(self._number(text, meaning), f"a {meaning}")
        except InputError as error:
            raise self._error(error.message, line, self._columns[meaning]) from None

    def _number(self, text: str, meaning: str) -> Time:
        if _AMBIGUOUS.fullmatch(text) and not self._decimal_marks:
            whole, decimal = text[:-4] + text[-3:], f"{text}0"
            raise InputError(
                f"'{text}' may have a decimal mark or group thousands; write {decimal} or {whole}"
            )
        if (grouped := _GROUPED.fullmatch(text)) and not (
            _AMBIGUOUS.fullmatch(text) and text[-4] in self._decimal_marks
        ):
            return Fraction(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
        if _PLAIN.fullmatch(text):
            return int(text) if text.isdigit() else Fraction(text.replace(",", "."))
        if text[:1] in "-\u2212" and _PLAIN.fullmatch(text[1:]):
            raise InputError(f"a {meaning} cannot be negative, and this one is {text}")
        raise InputError(f"expected a {meaning} as a plain number, found {text[:40]!r}")

    def _find_decimal_marks(self) -> set[str]:
        """The marks that some number shows to be decimal. They settle what ``1,250`` means."""
        marks = set()
        for _, cells in self._rows:
            self._limits.check()
            for meaning in ("duration", "release", "deadline"):
                text = self._cell(cells, meaning)
                if _PLAIN.fullmatch(text) and not _AMBIGUOUS.fullmatch(text):
                    marks.update(set(text) & set(".,"))
                elif self._layout.delimiter == "," and "." in text:
                    marks.add(".")
        return marks

    def _error(self, message: str, line: int, column: int) -> InputError:
        delimiter = re.escape(self._layout.delimiter)
        text = self._source.place(line).text
        before = re.match(rf'(?:(?: *"(?:[^"]|"")*" *|[^"{delimiter}]*){delimiter}){{{column}}}', text)
        return self._source.error(message, line, (before.end() if before else len(text)) + 1)
