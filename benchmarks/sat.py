"""Runs a CNF suite on our backends and on peers, and prints solved counts, PAR-2 and peak memory."""

import re
import tempfile
from pathlib import Path

from benchmarks.harness import Score, Timed, arguments, on_path, satsmith, suite, summarise, timed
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


def tidy_copy(path: Path, folder: Path) -> Path:
    """The same formula without the quirks that some peers refuse."""
    copy = folder / "formula.cnf"
    with copy.open("wb") as stream:
        write_cnf(stream, read_cnf(path).formula)
    return copy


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
            cells = []
            for score in ours + peers:
                if score in ours:
                    flags = ["--solver", score.name, "--threads", options.threads, "--seed", options.seed]
                    run = satsmith(["solve", row.files[0], *flags], options.limit)
                    status = run.json["status"]
                else:
                    command = [*PEERS[score.name], tidy_copy(row.files[0], Path(scratch))]
                    run = timed(command, options.limit, Path(scratch))
                    status = peer_status(run)
                solved = status in ("sat", "unsat")
                wrong = status == "error" or (solved and row.columns["expected"] not in ("?", status))
                cells.append(score.record(row, run, solved, wrong))
            print(f"{row.name:60}", *cells, sep="  ", flush=True)
    summarise(ours + peers)


if __name__ == "__main__":
    main()
