"""Reads a task, and keeps its text for certificates and variable maps."""

from dataclasses import dataclass
from typing import TypeAlias

from satsmith.domains.planning.task import SEMANTICS, Task
from satsmith.support.errors import InputError, did_you_mean
from satsmith.support.limits import Limits
from satsmith.support.reading import PathLike, Source
from satsmith.translators.planning.reader import parse_task

#: A file's name, or PDDL itself.
Pddl: TypeAlias = PathLike | Source


@dataclass(frozen=True)
class Loaded:
    domain: Source
    problem: Source
    task: Task


def load(domain: Pddl, problem: Pddl, limits: Limits) -> Loaded:
    if domain == problem == "-":
        raise InputError("only one of the domain and the problem can come from standard input")
    sources = as_source(domain, "<domain>", limits), as_source(problem, "<problem>", limits)
    return Loaded(*sources, parse_task(*sources, limits))


def as_source(given: Pddl, name: str, limits: Limits) -> Source:
    if isinstance(given, Source):
        return given
    if isinstance(given, str) and ("\n" in given or (given.strip()[:1], given.strip()[-1:]) == ("(", ")")):
        return Source.of(given, name)
    return Source.read(given, limits)


def require_semantics(semantics: str) -> None:
    if semantics not in SEMANTICS:
        hint = did_you_mean(str(semantics), SEMANTICS) or f"; choose from {', '.join(SEMANTICS)}"
        raise InputError(f"there is no semantics '{semantics}'{hint}")


def require_count(name: str, value: int, least: int = 0) -> None:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
        raise InputError(f"{name} must be a whole number from {least} up, not {value!r}")
