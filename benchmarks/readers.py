"""Measures the time and memory of every reader, on generated files of a usual size and of ten times that.

Each file is read in a process of its own, after a tiny one has paid for the imports and the grammar. Memory
is the peak above what the process held before, as Linux reports it.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from satsmith.cnf.clauses import Clauses
from satsmith.cnf.costs import WeightedFormula
from satsmith.experiments.instances import read_suite
from satsmith.experiments.log import LOG_VERSION, Record, parse_log
from satsmith.proofs.checking import check_proof
from satsmith.solvers.minsat.forms import FORMS, Partitioner
from satsmith.solvers.minsat.parts import Part
from satsmith.support.limits import Limits
from satsmith.support.reading import Source, read_utf8
from satsmith.support.versioned import dump_document, load_document
from satsmith.translators.circuits.netlists import parse_netlist, read_netlist
from satsmith.translators.circuits.patterns import parse_patterns
from satsmith.translators.compiled import parse_class, write_class
from satsmith.translators.dimacs.answers import parse_answer
from satsmith.translators.dimacs.kernel import format_clauses
from satsmith.translators.dimacs.reader import read_cnf
from satsmith.translators.planning.plans import parse_plan
from satsmith.translators.planning.reader import parse_task
from satsmith.translators.scheduling.reader import as_shop
from satsmith.translators.wcnf.reader import parse_wcnf

#: The most by which time or memory may outgrow the file. Below the floors, a figure is mostly noise.
SLACK, FLOOR_SECONDS, FLOOR_MB = 1.5, 0.02, 4.0
MACHINES = 20
DOMAIN = "(define (domain roads) (:predicates (at ?a) (road ?a ?b))\n{})"
ACTION = """(:action go{} :parameters (?a ?b)
 :precondition (and (at ?a) (road ?a ?b)) :effect (and (at ?b) (not (at ?a))))"""
PROBLEM = "(define (problem p) (:domain roads) (:objects {}) (:init (at p0) {}) (:goal (at p1)))"
GATE = "INPUT(a)\nINPUT(b)\nOUTPUT(c)\nc = AND(a, b)\n"
FOUR_CLAUSES = Clauses.of([[1, 2], [1, -2], [-1, 2], [-1, -2]])


def lines(*parts: str | Iterable[str]) -> str:
    return "".join(f"{line}\n" for part in parts for line in ([part] if isinstance(part, str) else part))


def clause_lines(count: int) -> str:
    rng = np.random.default_rng(0)
    clauses = Clauses.rows(rng.integers(3, count // 4 + 4, (count, 3)) * rng.choice((1, -1), (count, 3)))
    return format_clauses(clauses.literals, clauses.offsets).decode()


def cnf(count: int) -> str:
    return f"p cnf {count // 4 + 3} {count}\n{clause_lines(count)}"


def wcnf(count: int) -> str:
    return lines(f"{n % 9 or 'h'} {line}" for n, line in enumerate(clause_lines(count).splitlines()))


def compiled_class(count: int) -> str:
    pairs = [[-n, -n - 1] for n in range(1, 2 * count, 2)]
    parts = []
    for pair in pairs:
        variables, clauses = [-literal for literal in pair], [frozenset(pair)]
        partition = Partitioner(clauses, {}, Limits()).grow(FORMS[0], variables)
        parts.append(Part(variables, clauses, partition, [], {}))
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "class")
        write_class(path, WeightedFormula(2 * count, Clauses.of(pairs), Clauses.of([]), []), parts)
        return path.read_text()


def problem(count: int) -> str:
    roads = lines(f"(road p{n} p{n * 7 % count})" for n in range(count))
    return PROBLEM.format(" ".join(f"p{n}" for n in range(count)), roads)


def domain(count: int) -> str:
    return DOMAIN.format(lines(map(ACTION.format, range(count))))


def jobs(count: int) -> list[list[tuple[int, int]]]:
    """The machine and the duration of each operation."""
    return [[((job + n) % MACHINES, 1 + job * n % 97) for n in range(MACHINES)] for job in range(count)]


def or_library(count: int) -> str:
    return lines(f"{count} {MACHINES}", (" ".join(f"{m} {d}" for m, d in job) for job in jobs(count)))


def flexible(count: int) -> str:
    rows = (f"{MACHINES} " + " ".join(f"1 {m + 1} {d}" for m, d in job) for job in jobs(count))
    return lines(f"{count} {MACHINES} 1", rows)


def taillard(count: int) -> str:
    times = (" ".join(str(d) for _, d in job) for job in jobs(count))
    machines = (" ".join(str(m + 1) for m, _ in job) for job in jobs(count))
    return lines(f"{count} {MACHINES}", "Times", times, "Machines", machines)


def spreadsheet(count: int) -> str:
    rows = (f"job {n},machine {m},{d}" for n, job in enumerate(jobs(count)) for m, d in job)
    return lines("job,machine,duration", rows)


def shop_json(count: int) -> str:
    listed = [{"resources": [m for m, _ in job], "durations": [d for _, d in job]} for job in jobs(count)]
    return json.dumps({"jobs": listed})


def gates(pattern: str, count: int) -> Iterable[str]:
    return (pattern.format(f"n{n}", f"n{n - 1}", f"n{n // 2 - 1}") for n in range(2, count + 1))


def bench(count: int) -> str:
    return lines(f"INPUT(n0)\nINPUT(n1)\nOUTPUT(n{count})", gates("{} = NAND({}, {})", count))


def verilog(count: int) -> str:
    head = f"module m(input n0, n1, output n{count});"
    return lines(
        head, (f"wire n{n};" for n in range(2, count)), gates("nand ({}, {}, {});", count), "endmodule"
    )


def blif(count: int) -> str:
    return lines(
        f".model m\n.inputs n0 n1\n.outputs n{count}", gates(".names {1} {2} {0}\n11 0", count), ".end"
    )


def run_log(count: int) -> str:
    record = Record(
        key="", instance="f", contender="cdcl", seed=0, cutoff=1, outcome="solved", seconds=1, peak_mb=1
    )
    records = (json.dumps(asdict(record) | {"key": str(n)}) for n in range(count))
    return dump_document("runs", LOG_VERSION, {}) + lines(records)


def lrat(count: int) -> str:
    steps = (f"{n} 1 {n} 0 1 2 0" for n in range(7, count + 7))
    return lines(steps, "5 1 0 1 2 0\n6 0 5 3 4 0")


class Reader(NamedTuple):
    """``usual`` is the argument of ``make`` that gives a file of the corpus's usual size, or larger."""

    make: Callable[[int], str]
    usual: int
    read: Callable[[Path], object]


def _shop(path: Path) -> object:
    return as_shop(path, None, Limits())


def _proof(path: Path) -> object:
    return check_proof(FOUR_CLAUSES, path, Limits())


READERS = {
    "DIMACS": Reader(cnf, 300_000, read_cnf),
    "WCNF": Reader(wcnf, 50_000, lambda path: parse_wcnf(read_utf8(path), "", Limits())),
    "solver output": Reader(
        lambda count: lines("s SATISFIABLE", (f"v {n} -{n + 1}" for n in range(1, count, 2)), "v 0"),
        50_000,
        lambda path: parse_answer(Source.read(path), 500_000),
    ),
    "DRAT": Reader(lambda count: clause_lines(count) + "1 0\n0\n", 100_000, _proof),
    "LRAT": Reader(lrat, 100_000, _proof),
    "variable map": Reader(
        lambda count: dump_document("map", 1, {"labels": [[f"(at p{n})" for n in range(count)]]}),
        50_000,
        lambda path: load_document(Source.read(path), "map", 1),
    ),
    "compiled class": Reader(compiled_class, 500, lambda path: parse_class(Source.read(path), Limits())),
    "PDDL problem": Reader(
        problem, 2000, lambda path: parse_task(Source.of(domain(1)), Source.read(path), Limits())
    ),
    "PDDL domain": Reader(
        domain, 200, lambda path: parse_task(Source.read(path), Source.of(problem(2)), Limits())
    ),
    "plan": Reader(
        lambda count: lines(f"(go p{n} p{n + 1})" for n in range(count)),
        1000,
        lambda path: parse_plan(Source.read(path), Limits()),
    ),
    "OR-Library": Reader(or_library, 100, _shop),
    "Taillard": Reader(taillard, 100, _shop),
    "flexible shop": Reader(flexible, 100, _shop),
    "shop CSV": Reader(spreadsheet, 100, _shop),
    "shop JSON": Reader(shop_json, 100, _shop),
    ".bench": Reader(bench, 8000, read_netlist),
    "Verilog": Reader(verilog, 1500, read_netlist),
    "BLIF": Reader(blif, 2000, read_netlist),
    "patterns": Reader(
        lambda count: lines(f"{n}: 01 0" for n in range(count)),
        5000,
        lambda path: parse_patterns(Source.read(path), parse_netlist(GATE), Limits()),
    ),
    "suite": Reader(lambda count: lines("files", (f"{n}.cnf" for n in range(count))), 100, read_suite),
    "run log": Reader(run_log, 2000, lambda path: list(parse_log(Source.read(path)))),
}


def status_mb(field: str) -> float:
    return int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0]) / 1024


def measure_here(name: str, tiny: str, path: str) -> None:
    READERS[name].read(Path(tiny))
    before, started = status_mb("VmRSS"), time.process_time()
    READERS[name].read(Path(path))
    print(time.process_time() - started, status_mb("VmHWM") - before)


def measure(name: str, count: int, folder: Path) -> tuple[float, ...]:
    """The file's MB, and the processor seconds and the MB that reading it takes."""
    paths = folder / "tiny", folder / "file"
    for path, size in zip(paths, (4, count), strict=True):
        path.write_text(READERS[name].make(size))
    printed = subprocess.check_output([sys.executable, "-m", "benchmarks.readers", "--child", name, *paths])
    return paths[1].stat().st_size / 1e6, *map(float, printed.split())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="a pattern that the readers' names must contain")
    parser.add_argument("--child", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        return measure_here(*options.child)
    print(f"{'':16}{'usual':>10}{'ten times':>35}\n{'reader':16}{'   file MB   CPU s    + MB' * 2}")
    missed = []
    with tempfile.TemporaryDirectory() as scratch:
        for name in filter(re.compile(options.only).search, READERS):
            usual, large = (measure(name, READERS[name].usual * factor, Path(scratch)) for factor in (1, 10))
            print(f"{name:16}" + ("{:10.2f}{:8.3f}{:8.1f}" * 2).format(*usual, *large), flush=True)
            growth = max(large[1] / max(usual[1], FLOOR_SECONDS), large[2] / max(usual[2], FLOOR_MB))
            if growth > SLACK * large[0] / usual[0]:
                missed.append(name)
    print(f"\ntime and memory grow as the file does: {'missed by ' + ', '.join(missed) if missed else 'met'}")


if __name__ == "__main__":
    main()
