"""Runs a command in isolation, through a pool of supervisors."""

import json
import os
import select
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from satsmith.support.errors import InternalError
from satsmith.support.limits import Limits

_PACKAGE_HOME = str(Path(__file__).parents[2])
_START = (
    "import sys; sys.path.append(sys.argv[1]); from satsmith.experiments.supervisor import serve; serve()"
)
_idle: list["subprocess.Popen[str]"] = []


@dataclass(frozen=True)
class Finished:
    """``seconds`` is wall time. ``code`` is minus the signal if one ended it. ``killed_for`` is ``time`` or
    ``memory`` if it overran."""

    seconds: float
    peak_mb: float
    code: int
    killed_for: str | None
    output: str
    errors: str


def run_process(
    command: Sequence[object],
    seconds: float,
    megabytes: float | None = None,
    folder: Path | None = None,
    preload: Sequence[str] = (),
    limits: Limits | None = None,
) -> Finished:
    """Run ``command`` without a shell, and kill it with its children at a limit.

    With modules to ``preload``, the command is ``satsmith ...`` and starts from a warm interpreter. If
    ``limits`` are reached, the run is killed and ``Stopped`` is raised.
    """
    with tempfile.TemporaryDirectory(prefix="satsmith-") as scratch:
        streams = Path(scratch, "stdout"), Path(scratch, "stderr")
        for stream in streams:
            stream.touch()
        request = {
            "command": list(map(str, command)),
            "preload": list(preload),
            "folder": os.path.abspath(folder or "."),
            "seconds": seconds,
            "megabytes": megabytes,
            "stdout": str(streams[0]),
            "stderr": str(streams[1]),
        }
        measures = _ask(json.dumps(request), limits or Limits())
        output, errors = (stream.read_bytes().decode(errors="replace") for stream in streams)
    return Finished(**json.loads(measures), output=output, errors=errors)


def dismiss_supervisors() -> None:
    """End the idle ones. They also end by themselves when this process does."""
    while _idle:
        _idle.pop().communicate()


def _ask(request: str, limits: Limits) -> str:
    try:
        supervisor = _idle.pop()
    except IndexError:
        supervisor = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, _PACKAGE_HOME],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
    try:
        assert supervisor.stdin and supervisor.stdout
        print(request, file=supervisor.stdin, flush=True)
        while not select.select([supervisor.stdout], [], [], 0.05)[0]:
            limits.check()
        if not (answer := supervisor.stdout.readline()):
            raise InternalError("the process that supervises a run has died")
    except BaseException:
        supervisor.communicate()
        raise
    _idle.append(supervisor)
    return answer
