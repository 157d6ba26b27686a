"""What the benchmarks share: suites, peers on PATH and scores, over the machinery of ``satsmith bench``.

Unlike ``bench``, they start our commands cold, so that a time is that of the whole process.
"""

import argparse
import json
import os
import re
import shutil
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from satsmith.experiments.instances import read_suite
from satsmith.experiments.log import Record
from satsmith.experiments.processes import Finished, run_process
from satsmith.reports.bench.tables import aligned, summary_table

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


class Timed(Finished):
    @property
    def json(self) -> dict[str, Any]:
        """What satsmith printed under ``--json``; the status is ``killed`` if it did not get that far."""
        try:
            return dict(json.loads(self.output))
        except ValueError:
            return {"status": "killed", "stats": {}}


def arguments(description: str | None, limit: float, unit: str = "seconds") -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--corpus", type=Path, default=os.environ.get("SATSMITH_CORPUS", _DEFAULT_CORPUS))
    parser.add_argument("--limit", type=float, default=limit, help=f"{unit} for each run")
    parser.add_argument("--only", default="", help="a pattern that the file names must contain")
    return parser


def suite(name: str, options: argparse.Namespace) -> list[Row]:
    path = options.corpus.resolve() / "suites" / f"{name}.tsv"
    if not path.exists():
        sys.exit(f"there is no suite at {path}; name the corpus with --corpus")
    return [
        Row(files, columns)
        for files, columns in read_suite(path)
        if re.search(options.only, columns["files"])
    ]


def on_path(program: str) -> bool:
    """Whether a peer can run; says so if it is skipped."""
    if shutil.which(program) is None:
        print(f"skipped {program}: not on PATH")
        return False
    return True


def timed(command: Sequence[object], limit: float, cwd: Path | None = None) -> Timed:
    return Timed(**vars(run_process(command, limit, folder=cwd)))


def satsmith(command: Sequence[object], limit: float) -> Timed:
    """Run one of our commands under ``--json`` with a time limit."""
    return timed([*SATSMITH, *command, "--json", "--time-limit", limit], limit + 2)


class Score:
    """One contender's runs over a suite."""

    def __init__(self, name: str, limit: float) -> None:
        self.name = name
        self.limit = limit
        self.records: list[Record] = []

    def record(self, row: Row, run: Timed, solved: bool, wrong: bool = False) -> str:
        """Count one run, and return its cell for the line of progress."""
        outcome = "wrong" if wrong else "solved" if solved and run.seconds <= self.limit else "timeout"
        self.records.append(
            Record(
                key="",
                instance=row.name,
                contender=self.name,
                seed=0,
                cutoff=self.limit,
                outcome=outcome,
                seconds=run.seconds,
                peak_mb=run.peak_mb,
            )
        )
        return f"{self.name} {dict(wrong='WRONG', timeout='-').get(outcome, f'{run.seconds:.2f}')}"

    @property
    def solved(self) -> int:
        return sum(record.outcome == "solved" for record in self.records)


def summarise(scores: Iterable[Score]) -> None:
    """Print the table, and exit with 1 if any answer was wrong."""
    records = [record for score in scores for record in score.records]
    print("", *aligned(summary_table(records)), sep="\n")
    if wrong := [f"{run.contender} on {run.instance}" for run in records if run.outcome == "wrong"]:
        sys.exit(f"wrong answers: {', '.join(wrong)}")
