"""What a command prints for one result."""

from collections.abc import Callable
from typing import Any

from satsmith.drivers.run import Result
from satsmith.reports.markup import terminal_text


class Report:
    """``fields()`` gives the JSON keys beside ``status``, ``seconds`` and ``stats``. ``text(quiet)`` gives
    whole lines; when quiet, the answer without remarks. Only the one that is asked for is computed."""

    def __init__(self, fields: Callable[[], dict[str, Any]], text: Callable[[bool], str]) -> None:
        self.fields = fields
        self._text = text

    def text(self, quiet: bool) -> str:
        """Names come from files that anyone may have written, so they must not steer the terminal."""
        return terminal_text(self._text(quiet))


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """``1 step``, ``2 steps``."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def why_stopped(reason: str | None) -> str:
    """Why a search ended without its answer, given ``Result.stopped``."""
    if reason is None:
        return "the solver gave up"
    return "interrupted" if reason == "interrupted" else f"stopped at the {reason} limit"


def effort_lines(result: Result) -> list[str]:
    return [*(f"{name}: {value}" for name, value in result.stats.items()), f"seconds: {result.seconds:.3f}"]
