"""The ways in which a call can fail, and helpers for wording them."""

import warnings
from collections.abc import Iterable
from typing import NamedTuple

_EXCERPT_WIDTH = 120
_MOST_COMPARED = 2000


class Place(NamedTuple):
    """A place in a file. Lines and columns count from 1; 0 means unknown."""

    file: str
    line: int = 0
    column: int = 0
    text: str = ""

    def __str__(self) -> str:
        return ":".join([self.file, *(str(number) for number in (self.line, self.column) if number)])

    def excerpt(self) -> str:
        """The line itself, cut to a readable width, with a caret under the column."""
        start = max(0, self.column - _EXCERPT_WIDTH * 2 // 3)
        window = self.text[start : start + _EXCERPT_WIDTH].replace("\t", " ")
        shown = "".join(char if char.isprintable() else "?" for char in window).rstrip()
        caret = f"\n    {' ' * (self.column - 1 - start)}^" if self.column else ""
        return f"\n    {shown}{caret}" if shown else ""


class InputError(ValueError):
    """A file or an argument is wrong. The message names the place and the cause."""

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message, place)
        self.message = message
        self.place = place

    def __str__(self) -> str:
        return f"{self.place}: {self.message}{self.place.excerpt()}" if self.place else self.message


class InputWarning(UserWarning):
    """A file is odd, but has one reasonable reading."""


class InternalError(RuntimeError):
    """satsmith caught itself in a mistake, such as an answer that failed its own check."""


class Rejected(Exception):
    """A proof or a certificate does not show what it claims. The message names the step."""


class Stopped(Exception):
    """A limit was reached. Drivers catch this and return the best answer so far."""


def warn(message: str, place: Place | None = None) -> None:
    warnings.warn(f"{place}: {message}" if place else message, InputWarning, stacklevel=2)


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """``"; did you mean 'x'?"`` for the choice nearest to ``word``, or nothing if none is near."""
    from difflib import get_close_matches
    from heapq import nsmallest

    spellings = {choice.lower(): choice for choice in choices}
    wanted = word.lower()[:200]
    candidates = list(spellings)
    if len(candidates) > _MOST_COMPARED:
        letters = set(wanted)
        candidates = nsmallest(
            _MOST_COMPARED,
            candidates,
            lambda choice: len(letters ^ set(choice)) + abs(len(choice) - len(wanted)),
        )
    nearest = get_close_matches(wanted, candidates, n=1)
    return f"; did you mean '{spellings[nearest[0]]}'?" if nearest else ""
