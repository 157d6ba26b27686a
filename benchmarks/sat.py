"""Runs a CNF suite on our backends and on peers, and prints solved counts, PAR-2 and peak memory."""

import re
import tempfile
from pathlib import Path

from benchmarks.harness import Row, Score, Timed, arguments, on_path, satsmith, suite, summarise, timed
from satsmith.cnf.shuffling import shuffled
from satsmith.support.limits import Limits
from satsmith.translators.dimacs.reader import read_cnf
from satsmith.translators.dimacs.writer import write_cnf

PEERS = {
    "kissat": ("kissat", "-q", "-n"),
    "cadical": ("cadical", "-q", "-n"),
    "minisat": ("minisat", "-verb=0"),
    "relsat": ("relsat",),
    "satz215": ("satz215",),
}


def peer_status(run: Timed) -> str:
    if re.search(r"\bUNSAT(ISFIABLE)?\b|is unsatisfiable", run.output):
        return "unsat"
    return "sat" if re.search(r"\bSAT(ISFIABLE)?\b|is satisfiable", run.output) else "unknown"


def write_copy(path: Path, folder: Path, shuffle: int | None = None) -> Path:
    """The same formula without the quirks that some peers refuse; with a seed, in another order."""
    formula = read_cnf(path).formula
    if shuffle is not None:
        formula, _ = shuffled(formula, shuffle, Limits())
    copy = folder / "formula.cnf"
    with copy.open("wb") as stream:
        write_cnf(stream, formula)
    return copy


def run_ours(score: Score, row: Row, path: Path, solver: str, threads: int, seed: int) -> str:
    run = satsmith(["solve", path, "--solver", solver, "--threads", threads, "--seed", seed], score.limit)
    return _judge(score, row, run, run.json["status"])


def run_peer(score: Score, row: Row, path: Path, *flags: str) -> str:
    run = timed([*PEERS[score.name], *flags, path], score.limit, path.parent)
    return _judge(score, row, run, peer_status(run))


def _judge(score: Score, row: Row, run: Timed, status: str) -> str:
    solved = status in ("sat", "unsat")
    wrong = status == "error" or (solved and row.columns["expected"] not in ("?", status))
    return score.record(row, run, solved, wrong)


def main() -> None:
    parser = arguments(__doc__, limit=20)
    parser.add_argument("suite", help="sat-classic, sat-application or sat-random")
    parser.add_argument("--solver", action="append", default=[], help="one of our specs; may be repeated")
    parser.add_argument("--peer", action="append", default=[], choices=PEERS, help="may be repeated")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    ours = [Score(spec, options.limit) for spec in options.solver or ["cdcl"]]
    peers = [Score(peer, options.limit) for peer in options.peer if on_path(PEERS[peer][0])]
    with tempfile.TemporaryDirectory() as scratch:
        for row in suite(options.suite, options):
            path = row.files[0]
            cells = [run_ours(score, row, path, score.name, options.threads, options.seed) for score in ours]
            cells += [run_peer(score, row, write_copy(path, Path(scratch))) for score in peers]
            print(f"{row.name:60}", *cells, sep="  ", flush=True)
    summarise(ours + peers)


if __name__ == "__main__":
    main()
