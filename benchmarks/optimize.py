"""Runs the minimize suite beside RC2 and the count suite beside Ganak, each run in its own process."""

import argparse
import sys
from importlib.util import find_spec

from benchmarks.harness import Score, arguments, satsmith, suite, summarise, timed

RC2 = """
import sys
from pysat.examples.rc2 import RC2, RC2Stratified
from pysat.formula import CNF, WCNF
path = sys.argv[1]
formula = CNF(from_file=path).weighted() if path.endswith(".cnf") else WCNF(from_file=path)
engine = RC2Stratified if len(set(formula.wght)) > 1 else RC2
with engine(formula, adapt=True, exhaust=True, minz=True) as solver:
    solver.compute()
    print("answer", solver.cost)
"""
GANAK = """
import sys
from pyganak import Counter
words = [line.split() for line in open(sys.argv[1]) if line.strip()]
counter, clause = Counter(), []
counter.new_vars(next(int(line[2]) for line in words if line[0] == "p"))
for literal in (int(word) for line in words if line[0][0] not in "cp" for word in line):
    if literal:
        clause.append(literal)
    else:
        counter.add_clause(clause)
        clause = []
print("answer", counter.count())
"""
# For each suite: the status of an answer, its JSON key, and the peer's name, package and program.
SUITES = {
    "minimize": ("optimal", "cost", "RC2", "pysat", RC2),
    "count": ("counted", "count", "Ganak", "pyganak", GANAK),
}
TARGETS = {"minimize": 18, "count": 14}


def run_suite(command: str, options: argparse.Namespace) -> list[Score]:
    status, key, peer_name, package, program = SUITES[command]
    ours, peer = Score(f"satsmith {command}", options.limit), Score(peer_name, options.limit)
    with_peer = not options.no_peers and find_spec(package) is not None
    for row in suite(command, options):
        # Where the suite has no number, the two contenders must agree with each other.
        expected = row.columns["expected"] if row.columns["expected"].isdigit() else None
        run = satsmith([command, row.files[0]], options.limit)
        answer = str(run.json[key]) if run.json["status"] == status else None
        wrong = run.json["status"] in ("error", "unsat") or bool(answer and expected not in (None, answer))
        cells = [ours.record(row, run, answer is not None, wrong)]
        if with_peer:
            run = timed([sys.executable, "-c", program, row.files[0]], options.limit)
            theirs = run.output.partition("answer ")[2].strip()
            wrong = bool(theirs) and (expected or answer or theirs) != theirs
            cells.append(peer.record(row, run, bool(theirs), wrong))
        print(f"{row.name[-60:]:60}", *cells, sep="  ", flush=True)
    print(f"{command}: {ours.solved} solved; the target for the whole suite is {TARGETS[command]}")
    return [ours, peer] if with_peer else [ours]


def main() -> None:
    parser = arguments(__doc__, limit=20)
    parser.add_argument("--suite", choices=SUITES, help="one suite rather than both")
    parser.add_argument("--no-peers", action="store_true")
    options = parser.parse_args()
    commands = [options.suite] if options.suite else SUITES
    summarise([score for command in commands for score in run_suite(command, options)])


if __name__ == "__main__":
    main()
