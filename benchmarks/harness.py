"""What the benchmarks share: suites, peers on PATH, timed processes and the summary table."""

import argparse
import csv
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SATSMITH = (sys.executable, "-m", "satsmith")
_DEFAULT_CORPUS = Path(__file__).parents[2] / "shared" / "corpus"


@dataclass(frozen=True)
class Row:
    """One line of a suite: its files, and every column by name."""

    files: list[Path]
    columns: Mapping[str, str]

    @property
    def name(self) -> str:
        return f"{self.files[-1].parent.name}/{self.files[-1].name}"


@dataclass(frozen=True)
class Timed:
    """A finished process. ``seconds`` is wall time, start-up included."""

    seconds: float
    peak_mb: float
    code: int
    output: str

    @property
    def json(self) -> dict[str, Any]:
        """What satsmith printed under ``--json``; the status is ``killed`` if it did not get that far."""
        try:
            return dict(json.loads(self.output))
        except ValueError:
            return {"status": "killed", "stats": {}}


def arguments(description: str | None, limit: float) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--corpus", type=Path, default=os.environ.get("SATSMITH_CORPUS", _DEFAULT_CORPUS))
    parser.add_argument("--limit", type=float, default=limit, help="seconds for each run")
    parser.add_argument("--only", default="", help="a pattern that the file names must contain")
    return parser


def suite(name: str, options: argparse.Namespace) -> list[Row]:
    path = options.corpus / "suites" / f"{name}.tsv"
    if not path.exists():
        sys.exit(f"there is no suite at {path}; name the corpus with --corpus")
    with path.open(newline="") as stream:
        lines = [
            line for line in csv.DictReader(stream, delimiter="\t") if re.search(options.only, line["files"])
        ]
    return [Row([options.corpus / file for file in line["files"].split()], line) for line in lines]


def on_path(program: str) -> bool:
    """Whether a peer can run; says so if it is skipped."""
    if shutil.which(program) is None:
        print(f"skipped {program}: not on PATH")
        return False
    return True


def timed(command: Sequence[object], limit: float, cwd: Path | None = None) -> Timed:
    """Run a command, and kill it with all its children after ``limit`` seconds."""
    with tempfile.TemporaryFile() as output:
        started = time.monotonic()
        process = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.DEVNULL,
            cwd=cwd,
            start_new_session=True,
        )
        killer = threading.Timer(limit, os.killpg, (process.pid, signal.SIGKILL))
        killer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        except KeyboardInterrupt:
            os.killpg(process.pid, signal.SIGKILL)
            raise
        finally:
            killer.cancel()
        seconds = time.monotonic() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        return Timed(
            seconds, usage.ru_maxrss / 1024, process.returncode, output.read().decode(errors="replace")
        )


def satsmith(command: Sequence[object], limit: float) -> Timed:
    """Run one of our commands under ``--json`` with a time limit."""
    return timed([*SATSMITH, *command, "--json", "--time-limit", limit], limit + 2)


class Score:
    """One contender's tally over a suite."""

    def __init__(self, name: str, limit: float) -> None:
        self.name = name
        self.limit = limit
        self.times: list[float | None] = []
        self.wrong: list[str] = []
        self.peak_mb = 0.0

    def record(self, row: Row, run: Timed, solved: bool, wrong: bool = False) -> str:
        """Count one run, and return its cell for the line of progress."""
        solved = solved and not wrong and run.seconds <= self.limit
        self.times.append(run.seconds if solved else None)
        self.peak_mb = max(self.peak_mb, run.peak_mb)
        if wrong:
            self.wrong.append(row.name)
        return f"{self.name} {'WRONG' if wrong else f'{run.seconds:.2f}' if solved else '-'}"

    @property
    def solved(self) -> int:
        return sum(seconds is not None for seconds in self.times)

    @property
    def par2(self) -> float:
        """Total seconds, with twice the limit for each unsolved instance."""
        return sum(2 * self.limit if seconds is None else seconds for seconds in self.times)


def summarise(scores: Iterable[Score]) -> None:
    """Print the table, and exit with 1 if any answer was wrong."""
    scores = list(scores)
    print(f"\n{'':28}{'solved':>10}{'wrong':>7}{'PAR-2 s':>10}{'peak MB':>9}")
    for score in scores:
        solved = f"{score.solved}/{len(score.times)}"
        print(f"{score.name:28}{solved:>10}{len(score.wrong):>7}{score.par2:>10.1f}{score.peak_mb:>9.0f}")
    if wrong := [f"{score.name} on {name}" for score in scores for name in score.wrong]:
        sys.exit(f"wrong answers: {', '.join(wrong)}")
