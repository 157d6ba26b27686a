"""What a command prints for one result."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Report:
    """``fields()`` gives the JSON keys beside ``status``, ``seconds`` and ``stats``. ``text(quiet)`` gives
    whole lines; when quiet, the answer without remarks. Only the one that is asked for is computed."""

    fields: Callable[[], dict[str, Any]]
    text: Callable[[bool], str]


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """``1 step``, ``2 steps``."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def why_stopped(reason: str | None) -> str:
    """Why a search ended without its answer, given ``Result.stopped``."""
    if reason is None:
        return "the solver gave up"
    return "interrupted" if reason == "interrupted" else f"stopped at the {reason} limit"
