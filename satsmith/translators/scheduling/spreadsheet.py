"""A spreadsheet's CSV: one row for each operation, under a header that names the columns."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from unicodedata import normalize

from satsmith.domains.scheduling.shop import MAX_OPTIONS, TOO_LARGE, Job, Name, Time, exact
from satsmith.support.errors import InputError, warn
from satsmith.support.limits import Limits
from satsmith.support.reading import Source
from satsmith.translators.endings import warn_if_unended
from satsmith.translators.scheduling.columns import TIMES, Layout, heading, records

_MOST_TWINS_NAMED = 10
_NEEDS_QUOTES = "a decimal comma needs quotes here"
_FULL_WIDTH = {ord(char) + 0xFEE0: char for char in "0123456789."}
_PLAIN = re.compile(r"[0-9]{1,18}([.,][0-9]{0,18})?([eE][-+]?[0-9]{1,2})?|[.,][0-9]{1,18}")
_GROUPED = re.compile(
    r"([1-9][0-9]{0,2}([., '\u202f\u2019])[0-9]{3}(?:\2[0-9]{3}){0,4})(?:(?!\2)[.,]([0-9]{1,18}))?"
)
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


@dataclass
class _Draft:
    steps: dict[Time, dict[Name, Time]] = field(default_factory=dict)
    dates: dict[str, Time] = field(default_factory=dict)


class Spreadsheet:
    """A job's operations run in the order of its rows, or of their step numbers. Rows with one step number
    are a choice of machines."""

    def __init__(self, source: Source, layout: Layout, limits: Limits) -> None:
        self._source = source
        self._layout = layout
        self._limits = limits
        layout.check(source)
        self._columns = dict(layout.columns)
        self._rows = list(self._body())
        self._choose_steps()
        if layout.delimiter == ",":
            self._refuse_split_decimals()
        self._decimal_marks = self._find_decimal_marks()
        self._names: dict[tuple[str, str], str] = {}
        self._first_spellings: dict[tuple[str, str], str] = {}
        self._twins = 0

    def jobs(self) -> list[Job]:
        drafts: dict[str, _Draft] = {}
        for line, cells in self._each_row():
            self._add(drafts.setdefault(self._name(line, cells, "job"), _Draft()), line, cells)
        if not drafts:
            raise self._source.error("has a header, but no operations below it", self._layout.line)
        warn_if_unended(self._source, self._rows[-1][0])
        return [
            Job(self._operations(draft), name, draft.dates.get("release", 0), draft.dates.get("deadline"))
            for name, draft in drafts.items()
        ]

    def _operations(self, draft: _Draft) -> Iterator[dict[Name, Time]]:
        for step in sorted(draft.steps):
            self._limits.check()
            yield draft.steps[step]

    def _each_row(self) -> Iterator[tuple[int, list[str]]]:
        for row in self._rows:
            self._limits.check()
            yield row

    def _body(self) -> Iterator[tuple[int, list[str]]]:
        layout, count = self._layout, 0
        job = layout.columns["job"]
        for line, cells in records(self._source, layout.delimiter):
            self._limits.check()
            remark = cells[0].startswith("#") and not any(cells[1:])
            repeated = heading(self._cell(cells, "job")) == layout.headings[job] and (
                list(map(heading, cells)) == layout.headings
            )
            if line <= layout.line or remark or repeated:
                continue
            if any(cells[len(layout.headings) :]):
                advice = f"; {_NEEDS_QUOTES}" if layout.delimiter == "," else ""
                raise self._error(
                    f"the row has more cells than the header{advice}", line, len(layout.headings)
                )
            if (count := count + 1) > MAX_OPTIONS:
                raise self._source.error(TOO_LARGE, line)
            yield line, cells

    def _choose_steps(self) -> None:
        """A column of words describes the operations, and does not number them. One headed "order" may hold
        a customer's order, so it counts only if it tells each job's rows apart by number."""
        headings = self._layout.headings
        if "step" in self._columns:
            if not any(_PLAIN.fullmatch(self._cell(cells, "step")) for _, cells in self._each_row()):
                del self._columns["step"]
        if "step" not in self._columns and "order" in headings and headings[self._columns["job"]] != "order":
            self._columns["step"] = headings.index("order")
            steps = {(self._cell(cells, "job"), self._cell(cells, "step")) for _, cells in self._each_row()}
            if len(steps) < len(self._rows) or not all(step.isdecimal() for _, step in steps):
                del self._columns["step"]

    def _refuse_split_decimals(self) -> None:
        """A bare ``1,5`` makes two cells. That shows in a row that is longer than the header and than some
        other row, or in digits under no heading."""
        headings = self._layout.headings
        usual = max(len(headings), min((len(cells) for _, cells in self._rows), default=0))
        columns = [self._columns[meaning] for meaning in TIMES if meaning in self._columns]
        for line, cells in self._each_row():
            for column in columns:
                halves = cells[column : column + 2]
                if len(halves) == 2 and all(map(str.isdecimal, halves)):
                    if len(cells) > usual or not headings[column + 1]:
                        raise self._error(f"'{','.join(halves)}' is two cells; {_NEEDS_QUOTES}", line, column)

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
        text = self._filled(line, cells, meaning)
        if (meaning, text) not in self._names:
            name = self._names[meaning, text] = normalize("NFC", text)
            likeness = "".join(normalize("NFKC", name).casefold().split()).rstrip(".")
            first = self._first_spellings.setdefault((meaning, likeness), name)
            if first != name and self._twins < _MOST_TWINS_NAMED:
                self._twins += 1
                warn(f"taking {name!r} and {first!r} as different {meaning}s", self._source.place(line))
        return self._names[meaning, text]

    def _time(self, line: int, cells: list[str], meaning: str) -> Time:
        text = self._filled(line, cells, meaning).translate(_FULL_WIDTH).removeprefix("+")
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
        for _, cells in self._each_row():
            for meaning in TIMES:
                text = self._cell(cells, meaning)
                if _PLAIN.fullmatch(text) and not _AMBIGUOUS.fullmatch(text):
                    marks.update(set(text) & set(".,"))
                elif self._layout.delimiter == "," and "." in text:
                    marks.add(".")
        return marks

    def _error(self, message: str, line: int, column: int) -> InputError:
        delimiter = re.escape(self._layout.delimiter)
        text = self._source.place(line).text
        before = re.match(rf'(?:(?: *+"(?:[^"]|"")*+" *+|[^"{delimiter}]*+){delimiter}){{{column}}}', text)
        return self._source.error(message, line, (before.end() if before else len(text)) + 1)
