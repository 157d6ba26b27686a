"""Measures how fast formulas are encoded and written, how that grows with their size, and the speed of the
DIMACS reader and writer."""

import argparse
import io
import re
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from benchmarks.harness import SATSMITH, timed
from satsmith.translators.dimacs.reader import read_cnf
from satsmith.translators.dimacs.writer import write_cnf

CLAUSES_PER_SECOND = 3e6
MB_PER_SECOND = 100
#: "About ten times": the most by which time or memory may outgrow the clauses.
SLACK = 1.3
LIMIT = 120

#: Arguments of ``generate``, and the values that give a formula and one about ten times larger.
CASES = {
    "blocks": ("blocks --blocks 20 --steps {}", 100, 1000),
    "blocks-shuffled": ("blocks --blocks 20 --shuffle --steps {}", 100, 1000),
    "blocks-linear": ("blocks --blocks 15 --moves direct --encoding linear --steps {}", 150, 1500),
    "logistics": ("logistics --packages 30 --cities 8 --semantics forall --steps {}", 100, 1000),
    "logistics-state": ("logistics --packages 30 --cities 6 --encoding state --steps {}", 120, 1200),
    "jobshop": ("jobshop --jobs 15 --machines 10 --longest {}", 99, 990),
    "ksat": ("ksat --variables 250000 --clauses {}", 1_000_000, 10_000_000),
}


@dataclass(frozen=True)
class Measured:
    """One whole ``generate`` command, start-up and the making of the problem included."""

    clauses: int
    seconds: float
    peak_mb: float


def generated(arguments: str, folder: Path, repeats: int) -> tuple[Measured, Path]:
    command = [*SATSMITH, "generate", *arguments.split(), "-o", folder, "--json"]
    run = min((timed(command, LIMIT) for _ in range(repeats)), key=lambda each: each.seconds)
    if run.code:
        sys.exit(f"generate {arguments} failed with code {run.code}")
    [formula] = run.json["formulas"]
    return Measured(formula["clauses"], run.seconds, run.peak_mb), folder / formula["cnf"]


def fastest(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def dimacs_speeds(path: Path, repeats: int) -> tuple[float, float]:
    """MB a second of reading the file, and of writing it again to memory, so that no disk is measured."""
    megabytes, formula = path.stat().st_size / 1e6, read_cnf(path).formula
    reading = fastest(lambda: read_cnf(path), repeats)
    return megabytes / reading, megabytes / fastest(lambda: write_cnf(io.BytesIO(), formula), repeats)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="a pattern that the cases' names must contain")
    parser.add_argument("--repeats", type=int, default=2, help="the fastest of this many runs counts")
    options = parser.parse_args()
    chosen = {name: case for name, case in CASES.items() if re.search(options.only, name)}
    if not chosen:
        parser.error(f"no case matches; there are {', '.join(CASES)}")
    rates, growths, speeds = {}, {}, {}
    with tempfile.TemporaryDirectory() as scratch:
        kept = {}
        for name, (arguments, size, tenfold) in chosen.items():
            small, kept[name] = generated(arguments.format(size), Path(scratch), options.repeats)
            with tempfile.TemporaryDirectory() as roomy:
                large, _ = generated(arguments.format(tenfold), Path(roomy), options.repeats)
            for run in (small, large):
                rate = f"{run.clauses / run.seconds / 1e6:.1f} M clauses/s"
                print(f"{name:16}{run.clauses:>12,} clauses{run.seconds:7.2f} s{run.peak_mb:6.0f} MB  {rate}")
            factors = (
                large.clauses / small.clauses,
                large.seconds / small.seconds,
                large.peak_mb / small.peak_mb,
            )
            print(
                "{:16}growth: clauses x{:.1f}, time x{:.1f}, memory x{:.1f}".format(name, *factors),
                flush=True,
            )
            rates[name], growths[name] = large.clauses / large.seconds, max(factors[1:]) / factors[0]
        # Last, because a child's peak memory starts from that of this process.
        for name, path in kept.items():
            speeds[name] = dimacs_speeds(path, options.repeats)
            print("{:16}DIMACS: read {:.0f} MB/s, write {:.0f} MB/s".format(name, *speeds[name]))
    print()
    for target, missed in {
        "3 million clauses a second": [name for name in rates if rates[name] < CLAUSES_PER_SECOND],
        "time and memory grow as the clauses do": [name for name in growths if growths[name] > SLACK],
        "DIMACS is read at 100 MB/s": [name for name in speeds if speeds[name][0] < MB_PER_SECOND],
        "DIMACS is written at 100 MB/s": [name for name in speeds if speeds[name][1] < MB_PER_SECOND],
    }.items():
        print(f"{target}: {'missed by ' + ', '.join(missed) if missed else 'met'}")


if __name__ == "__main__":
    main()
