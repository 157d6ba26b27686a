"""Shops as JSON: ``{"jobs": [{"durations": [...], "resources": [...], "releaseDate": r, "dueDate": d}]}``.

An operation with a choice of machines has a list of durations and a list of resources.
"""

import json
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from satsmith.domains.scheduling.shop import MAX_OPTIONS, TOO_LARGE, Job, Name, Shop, Time
from satsmith.support.errors import InputError, Place, did_you_mean, warn
from satsmith.support.limits import Limits
from satsmith.support.reading import Source
from satsmith.support.versioned import parse_json

_KEYS = ("durations", "resources", "releaseDate", "dueDate", "name")
_SPELLINGS = {key.lower(): key for key in _KEYS} | {
    "machines": "resources",
    "release": "releaseDate",
    "deadline": "dueDate",
    "due": "dueDate",
}
_MOST_KEYS_NAMED = 10
_DECIMAL = re.compile(r"[0-9]{1,19}(\.[0-9]{1,18})?")
_FRACTION = re.compile(r"[0-9]{1,60}/[1-9][0-9]{0,60}")


def read_jobs(source: Source, limits: Limits) -> list[Job]:
    document = parse_json(source)
    fields = {key.lower(): value for key, value in document.items()} if isinstance(document, dict) else {}
    entries = fields.get("jobs")
    if not isinstance(entries, list) or not entries:
        raise source.error('expected an object whose "jobs" is a list of one job or more', 1, 1)
    if len(entries) > MAX_OPTIONS:
        raise source.error(TOO_LARGE)
    jobs = []
    ignored: set[str] = set()
    for index, entry in enumerate(entries):
        try:
            jobs.append(_job(entry, ignored, limits))
        except InputError as error:
            raise InputError(f"job {index}: {error.message}", _place_of_job(source, index)) from None
    for key in sorted(ignored)[:_MOST_KEYS_NAMED]:
        warn(f"ignoring the jobs' key '{key:.40}'{did_you_mean(key, _KEYS)}", Place(source.name))
    machines = {machine for job in jobs for options in job.operations for machine in options}
    if twins := [machine for machine in machines if isinstance(machine, int) and str(machine) in machines]:
        warn(f'taking {min(twins)} and "{min(twins)}" as different resources', Place(source.name))
    return jobs


def write_shop(shop: Shop) -> str:
    """JSON that ``read_jobs`` reads back exactly, with one job on a line."""

    def entry(job: Job) -> dict[str, Any]:
        def unwrapped(items: list[Any]) -> Any:
            return items[0] if len(items) == 1 else items

        return {
            "name": job.name,
            "resources": [unwrapped(list(options)) for options in job.operations],
            "durations": [unwrapped(list(options.values())) for options in job.operations],
            "releaseDate": job.release,
            "dueDate": job.deadline,
        }

    lines = ",\n".join(json.dumps(entry(job), default=str) for job in shop.jobs)
    return f'{{"jobs": [\n{lines}\n]}}\n'


def stored_time(value: Any) -> Any:
    """A time that is not whole is stored as a string such as ``"5/2"``."""
    return Fraction(value) if isinstance(value, str) and _FRACTION.fullmatch(value) else value


def _job(entry: Any, ignored: set[str], limits: Limits) -> Job:
    if not isinstance(entry, dict):
        raise InputError('expected an object with "durations" and "resources"')
    fields: dict[str, Any] = {}
    for key, value in entry.items():
        meaning = _SPELLINGS.get(key.lower().replace("_", "")) or key
        if meaning in fields:
            raise InputError(f'"{key}" gives the {meaning} a second time')
        fields[meaning] = value
    ignored.update(set(fields) - set(_KEYS))
    operations = _operations(fields.get("resources"), fields.get("durations"), limits)
    release, deadline = (_time(fields.get(key)) for key in ("releaseDate", "dueDate"))
    return Job(operations, fields.get("name"), 0 if release is None else release, deadline)


def _operations(machines: Any, durations: Any, limits: Limits) -> Iterator[dict[Name, Time]]:
    for pair in _paired(machines, durations):
        limits.check()
        yield _options(*pair)


def _time(value: Any) -> Any:
    """Some tools write every number as a string."""
    return Fraction(value) if isinstance(value, str) and _DECIMAL.fullmatch(value) else stored_time(value)


def _machine(value: Any) -> Any:
    """Others write every number with a point."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _options(machines: Any, durations: Any) -> dict[Name, Time]:
    pairs = _paired(machines, durations) if isinstance(machines, list) else [(machines, durations)]
    pairs = [(_machine(machine), _time(duration)) for machine, duration in pairs]
    if not all(isinstance(machine, int | str) for machine, _ in pairs):
        raise InputError("a resource is named by a string or an integer")
    options = dict(pairs)
    if len(options) < len(pairs):
        raise InputError("an operation names one resource twice")
    return options


def _paired(machines: Any, durations: Any) -> list[tuple[Any, Any]]:
    if not isinstance(machines, list) or not isinstance(durations, list):
        raise InputError('expected "resources" and "durations" to be lists')
    if len(machines) != len(durations):
        raise InputError(f"there are {len(machines)} resources, but {len(durations)} durations")
    if len(machines) > MAX_OPTIONS:
        raise InputError(TOO_LARGE)
    return list(zip(machines, durations, strict=True))


def _place_of_job(source: Source, index: int) -> Place:
    opening = re.search(r'(?i)"jobs"\s*:\s*\[\s*', source.text)
    offset, comma = opening.end() if opening else 0, re.compile(r"\s*,?\s*")
    try:
        for _ in range(index):
            end = json.JSONDecoder().raw_decode(source.text, offset)[1]
            offset = gap.end() if (gap := comma.match(source.text, end)) else end
    except ValueError:
        return Place(source.name)
    return source.place_at(offset)
