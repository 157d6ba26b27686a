"""The files that ``schedule`` writes, each in the format that its name suggests."""

import json
from pathlib import PurePath

from satsmith.drivers.scheduling.result import ScheduleResult
from satsmith.reports.scheduling.gantt import gantt_html, gantt_svg
from satsmith.reports.scheduling.text import fields, spreadsheet, table
from satsmith.support.reading import PathLike
from satsmith.support.writing import write_text


def write_schedule(result: ScheduleResult, path: PathLike) -> None:
    """JSON for ``.json``, CSV for ``.csv``, and otherwise a table."""
    suffix = PurePath(path).suffix.lower()
    if suffix == ".json":
        write_text(path, json.dumps({"status": result.status} | fields(result)) + "\n")
    else:
        write_text(path, spreadsheet(result) if suffix == ".csv" else table(result))


def write_gantt(result: ScheduleResult, path: PathLike) -> None:
    """A page for ``.html`` or ``.htm``, and otherwise SVG."""
    write_text(
        path, gantt_html(result) if PurePath(path).suffix.lower() in (".html", ".htm") else gantt_svg(result)
    )
