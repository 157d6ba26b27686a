"""The papers' backends against their targets: time on uuf250, tree size, flip rate, and named instances.

Solved counts on sat-classic come from ``benchmarks.sat``.
"""

import argparse
import random
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import mean

from benchmarks.harness import Row, Timed, arguments, on_path, satsmith, suite, timed
from benchmarks.sat import PEERS, peer_status, write_copy
from satsmith import solve

PAPERS_TREE = 9864
FLIPS = 10_000_000
NAMED = {"wsat": r"3bitadd_31|logistics\.a|f2000", "isamp": r"ddr2"}

Verdicts = list[tuple[str, bool]]


def rows(pattern: str, options: argparse.Namespace) -> list[Row]:
    both = suite("sat-classic", options) + suite("sat-random", options)
    return [row for row in both if re.search(pattern, row.name)]


def ours(row: Row, spec: str, options: argparse.Namespace) -> Timed:
    flags = ["--solver", spec, "--threads", options.threads, "--seed", options.seed]
    run = satsmith(["solve", row.files[0], *flags], options.limit)
    if run.json["status"] not in ("unknown", row.columns["expected"]):
        sys.exit(f"{spec} says {run.json['status']} on {row.name}")
    return run


def uuf250(options: argparse.Namespace, scratch: Path) -> Verdicts:
    """Wall time of whole processes, start-up included. An unsolved formula counts as twice the limit."""
    peers = [peer for peer in ("satz215", "kissat") if on_path(PEERS[peer][0])]
    totals = dict.fromkeys(["satz", "auto", *peers], 0.0)
    for row in rows("uuf250", options):
        cells = []
        for name in totals:
            if name in peers:
                run = timed([*PEERS[name], write_copy(row.files[0], scratch)], options.limit, scratch)
                status = peer_status(run)
            else:
                run = ours(row, name, options)
                status = run.json["status"]
            totals[name] += run.seconds if status == "unsat" else 2 * options.limit
            cells.append(f"{name} {run.seconds:.2f}")
        print(f"{row.name:40}", *cells, sep="  ", flush=True)
    verdicts = []
    if totals.get("satz215"):
        ratio = totals["satz"] / totals["satz215"]
        verdicts.append(
            (f"satz takes {ratio:.2f} times Satz 215's time on uuf250; at most 1.2", ratio <= 1.2)
        )
    if totals.get("kissat"):
        ratio = totals["kissat"] / totals["auto"]
        verdicts.append((f"auto is {ratio:.1f} times as fast as Kissat on uuf250; at least 5", ratio >= 5))
    return verdicts


def trees(options: argparse.Namespace, _: Path) -> Verdicts:
    """Nodes on unsatisfiable formulas drawn as in Li and Anbulagan's paper: 250 variables, ratio 4.25."""
    rng = random.Random(options.seed)
    sizes: list[int] = []
    while len(sizes) < options.trees:
        clauses = [[rng.choice((1, -1)) * v for v in rng.sample(range(1, 251), 3)] for _ in range(1062)]
        result = solve(clauses, solver="satz", threads=1)
        if result.status == "unsat":
            sizes.append(result.stats["nodes"])
            print(f"{f'random formula {len(sizes)}':40}  nodes {sizes[-1]}", flush=True)
    most = 1.25 * PAPERS_TREE
    return [(f"satz's mean tree has {mean(sizes):,.0f} nodes; at most {most:,.0f}", mean(sizes) <= most)]


def flips(options: argparse.Namespace, scratch: Path) -> Verdicts:
    """Millions of flips a second on unsatisfiable formulas, at noise 0.5 and with start-up included."""
    if not on_path("walksat"):
        return []
    ratios = []
    for row in rows(r"uuf250-01\.|hole10|2bitadd_10|bf1355-075", options):
        run = ours(row, f"wsat(noise=0.5, tries=1, flips={FLIPS})", options)
        rate = run.json["stats"]["flips"] / run.seconds / 1e6
        flags = ["-walkprob", 0.5, "-tries", 1, "-cutoff", FLIPS]
        peer = timed(["walksat", *flags, write_copy(row.files[0], scratch)], options.limit, scratch)
        if "ASSIGNMENT NOT FOUND" not in peer.output:
            sys.exit(f"walksat did not finish its flips on {row.name}")
        peer_rate = FLIPS / peer.seconds / 1e6
        ratios.append(rate / peer_rate)
        print(f"{row.name:40}  wsat {rate:.2f}  walksat {peer_rate:.2f}", flush=True)
    if not ratios:
        return []
    return [(f"wsat flips {min(ratios):.2f} to {max(ratios):.2f} times as fast as walksat", min(ratios) >= 1)]


def named(options: argparse.Namespace, _: Path) -> Verdicts:
    verdicts = []
    for spec, pattern in NAMED.items():
        solved = []
        for row in rows(pattern, options):
            run = ours(row, spec, options)
            solved.append(run.json["status"] == "sat")
            print(f"{row.name:40}  {spec} {f'{run.seconds:.2f}' if solved[-1] else '-'}", flush=True)
        if solved:
            verdicts.append((f"{spec} solves {sum(solved)} of its {len(solved)} instances", all(solved)))
    return verdicts


PARTS: dict[str, Callable[[argparse.Namespace, Path], Verdicts]] = {
    part.__name__: part for part in (uuf250, trees, flips, named)
}


def main() -> None:
    parser = arguments(__doc__, limit=30)
    parser.add_argument("--part", action="append", choices=PARTS, help="may be repeated; the default is all")
    parser.add_argument("--trees", type=int, default=50, help="unsatisfiable formulas for the mean tree")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        verdicts = [
            verdict for name in options.part or PARTS for verdict in PARTS[name](options, Path(scratch))
        ]
    print()
    for claim, met in verdicts:
        print(f"{'met' if met else 'MISSED':8}{claim}")


if __name__ == "__main__":
    main()
