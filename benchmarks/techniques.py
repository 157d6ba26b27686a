"""Shows what each technique of cdcl pays: the ticks without it, over the ticks with all of them.

Ticks count the work of search and simplification alike, and are the same on every machine and run.
"""

import tempfile
from pathlib import Path
from statistics import geometric_mean, mean

from benchmarks.hard import hard_rows
from benchmarks.harness import Row, arguments, suite
from satsmith.cnf.formula import Formula
from satsmith.cnf.shuffling import shuffled
from satsmith.reports.bench.tables import aligned
from satsmith.solvers.interface import Setup, Status
from satsmith.solvers.registry import Spec, create
from satsmith.support.limits import Limits
from satsmith.translators.dimacs.reader import read_cnf
from satsmith.translators.specs import parse_spec

CHANGES = (
    "mode=stable",
    "mode=focused",
    "chrono=0",
    "reuse=false",
    "shrink=false",
    "rephase=false",
    "walk=false",
    "probe=false",
    "substitute=false",
    "vivify=false",
    "eliminate=false",
    "factor=false",
)
_OFF_BY_DEFAULT = {"probe": True, "vivify": True}
_EASY_TICKS = 1_000_000


def ticks_needed(spec: str, formula: Formula, row: Row, seed: int, budget: int) -> int:
    """Twice the budget if that does not suffice."""
    options = {**_OFF_BY_DEFAULT, **parse_spec(spec).options}
    solver = create(Spec("cdcl", options), Setup(seed, closed=True))
    solver.reserve(formula.num_vars)
    solver.add(formula.clauses())
    status = solver.solve(ticks=budget)
    if status is Status.UNKNOWN:
        return 2 * budget
    if row.columns["expected"] not in ("?", status.value):
        raise SystemExit(f"{spec} is wrong on {row.name}")
    return min(solver.stats()["ticks"], 2 * budget - 1)


def compare(rows: list[Row], changes: list[str], seeds: list[int], budget: int) -> list[list[str]]:
    """A table with a row for each change. It leaves out the formulas that the full solver solves at once, and
    those that neither it nor the first two changes solve."""
    specs = ["cdcl", *(f"cdcl({change})" for change in changes)]
    needed: dict[str, list[int]] = {spec: [] for spec in specs}
    for seed in seeds:
        for row in rows:
            formula, _ = shuffled(read_cnf(row.files[0]).formula, seed, Limits())
            found = {"cdcl": ticks_needed("cdcl", formula, row, seed, budget)}
            if found["cdcl"] < _EASY_TICKS:
                continue
            found |= {spec: ticks_needed(spec, formula, row, seed, budget) for spec in specs[1:3]}
            if min(found.values()) == 2 * budget:
                continue
            for spec in specs:
                needed[spec].append(found.get(spec) or ticks_needed(spec, formula, row, seed, budget))
            print(seed, row.name, *(f"{needed[spec][-1] / 1e6:.1f}" for spec in specs), flush=True)
    base = needed["cdcl"]
    table = [["solver", "solved", "PAR-2 ratio", "typical ratio"]]
    for spec, ticks in needed.items() if base else ():
        solved = f"{sum(count < 2 * budget for count in ticks)}/{len(ticks)}"
        typical = geometric_mean(ticks) / geometric_mean(base)
        table.append([spec, solved, f"{mean(ticks) / mean(base):.2f}", f"{typical:.2f}"])
    return table


def main() -> None:
    parser = arguments(__doc__, limit=100, unit="million ticks")
    parser.add_argument("suite", choices=("hard", "sat-classic", "sat-random"))
    parser.add_argument("--change", action="append", help="options of cdcl; may be repeated")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2], help="for the shuffle and the solver")
    parser.add_argument("--formulas", type=Path, help="a folder that keeps the generated formulas")
    parser.add_argument("--unsat", action="store_true", help="only refutations, in which luck counts less")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        rows = hard_rows(options, Path(scratch)) if options.suite == "hard" else suite(options.suite, options)
        rows = [row for row in rows if not options.unsat or row.columns["expected"] == "unsat"]
        table = compare(rows, options.change or list(CHANGES), options.seeds, int(options.limit * 1e6))
    print("", *aligned(table), sep="\n")


if __name__ == "__main__":
    main()
