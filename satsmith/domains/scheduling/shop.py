"""A job shop and a schedule, in the user's own names and units."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from satsmith.support.errors import InputError

Name: TypeAlias = int | str
#: Times are exact: a whole number, or else a fraction.
Time: TypeAlias = int | Fraction
Number: TypeAlias = int | float | Fraction | Decimal

MAX_OPTIONS = 1_000_000
MAX_TIME = 10**18


def exact(value: Number, what: str = "a time") -> Time:
    """A number that is zero or more, with a float taken as the decimal that it prints as."""
    if type(value) is int and 0 <= value <= MAX_TIME:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal) or value != value:
        raise InputError(f"{what} must be a number, not {value!r:.40}")
    if value < 0:
        raise InputError(f"{what} cannot be negative, and this one is {value}")
    if value > MAX_TIME or 0 < value < 1 / MAX_TIME:
        raise InputError(f"{what} must be 0, or lie from 1e-18 to 1e18")
    fraction = Fraction(str(value))
    return fraction.numerator if fraction.denominator == 1 else fraction


def plain(time: Time) -> int | float:
    """A time as JSON and people write it."""
    return int(time) if time.denominator == 1 else float(time)


def _name(value: Name, what: str) -> Name:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Integral):
        raise InputError(f"{what} is named by a string or an integer, not {value!r:.40}")
    return value if isinstance(value, str) else int(value)


@dataclass(frozen=True, init=False)
class Job:
    """Operations that run one after another, from ``release`` on, and end by ``deadline``.

    An operation is given as ``(machine, duration)``, or as ``{machine: duration, ...}`` if it has a choice.
    """

    operations: tuple[dict[Name, Time], ...]
    name: Name | None
    release: Time
    deadline: Time | None

    def __init__(
        self,
        operations: Iterable[tuple[Name, Number] | Mapping[Name, Number]],
        name: Name | None = None,
        release: Number = 0,
        deadline: Number | None = None,
    ) -> None:
        steps = tuple(map(_options, operations))
        if not steps:
            raise InputError("a job needs at least one operation")
        object.__setattr__(self, "operations", steps)
        object.__setattr__(self, "name", None if name is None else _name(name, "a job"))
        object.__setattr__(self, "release", exact(release, "a release date"))
        object.__setattr__(self, "deadline", None if deadline is None else exact(deadline, "a deadline"))


def _options(operation: tuple[Name, Number] | Mapping[Name, Number]) -> dict[Name, Time]:
    if isinstance(operation, tuple | list) and len(operation) == 2:
        operation = {_name(operation[0], "a machine"): operation[1]}
    if not isinstance(operation, Mapping) or not operation:
        raise InputError(
            f"an operation is (machine, duration) or {{machine: duration}}, not {operation!r:.40}"
        )
    return {_name(machine, "a machine"): exact(time, "a duration") for machine, time in operation.items()}


@dataclass(frozen=True, init=False)
class Shop:
    """Jobs that compete for machines. A job without a name goes by its position, from 0."""

    jobs: tuple[Job, ...]
    name: str
    job_names: tuple[Name, ...]

    def __init__(self, jobs: Iterable[Job], name: str = "shop") -> None:
        given = tuple(jobs)
        if not given or not all(isinstance(job, Job) for job in given):
            raise InputError("a shop needs at least one job, and each must be a Job")
        names = tuple(index if job.name is None else job.name for index, job in enumerate(given))
        seen: set[Name] = set()
        for job_name in names:
            if job_name in seen:
                raise InputError(f"two jobs are named {job_name!r}")
            seen.add(job_name)
        if sum(len(options) for job in given for options in job.operations) > MAX_OPTIONS:
            raise InputError(
                f"a shop has at most {MAX_OPTIONS:,} operations, counting each choice of machine"
            )
        object.__setattr__(self, "jobs", given)
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "job_names", names)

    @property
    def machines(self) -> list[Name]:
        """Numbered machines in order, then named ones as they first appear."""
        used = dict.fromkeys(
            machine for job in self.jobs for options in job.operations for machine in options
        )
        return [*sorted(m for m in used if isinstance(m, int)), *(m for m in used if isinstance(m, str))]

    def only(self, positions: Iterable[int]) -> "Shop":
        """The shop with just these jobs, under the names that they have here."""
        chosen = ((self.jobs[position], self.job_names[position]) for position in positions)
        return Shop((Job(job.operations, name, job.release, job.deadline) for job, name in chosen), self.name)


@dataclass(frozen=True)
class Slot:
    """Where and when one operation runs. ``index`` is its position in its job, from 0."""

    job: Name
    index: int
    machine: Name
    start: Time
    end: Time
