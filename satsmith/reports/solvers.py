"""What ``solvers`` prints: the registry, with each backend's options and capabilities."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from satsmith.reports.report import Report
from satsmith.solvers.options import spelled
from satsmith.solvers.registry import Entry


def solvers_report(entries: Sequence[Entry]) -> Report:
    def text(quiet: bool) -> str:
        return "".join(f"{entry.name}\n" if quiet else _paragraph(entry) for entry in entries)

    return Report(lambda: {"solvers": [_fields(entry) for entry in entries]}, text)


def _paragraph(entry: Entry) -> str:
    able = [name for name, present in asdict(entry.capabilities).items() if present]
    lines = [f"{entry.name:11}{entry.summary} [{', '.join(able) or 'incomplete'}]"]
    for option in entry.options:
        choices = f" ({' | '.join(option.choices)})" if option.choices else ""
        lines.append(f"    {f'{option.name}={spelled(option.default)}':24}{option.help}{choices}")
    if entry.members:
        default = ", ".join(member.name for member in entry.members)
        lines.append(f"    {default:24}the members: any specs; capabilities follow from theirs")
    return "\n".join(lines) + "\n"


def _fields(entry: Entry) -> dict[str, Any]:
    options = [
        {"name": option.name, "default": option.default, "allowed": option.allowed, "help": option.help}
        for option in entry.options
    ]
    return {
        "name": entry.name,
        "summary": entry.summary,
        **asdict(entry.capabilities),
        "options": options,
        "members": [member.name for member in entry.members],
    }
