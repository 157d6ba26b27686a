"""Proofs: what writing one costs, how fast they are checked, and who accepts whose.

Parts: ``cost`` (solving with and without a binary proof, and our checker beside drat-trim), ``ours``
(drat-trim and lrat-check on every backend's proofs) and ``theirs`` (ours on Kissat's and CaDiCaL's).
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.harness import SATSMITH, Row, arguments, on_path, satsmith, suite, timed
from benchmarks.sat import write_copy
from satsmith import solve
from satsmith.drivers.certificates.check import check

BACKENDS = (
    "cdcl",
    "naive",
    "cbj",
    "sizesat",
    "relsat",
    "satz",
    "quest",
    "portfolio(cdcl, relsat, satz, quest)",
)
CHECK_SECONDS = 600


def unsatisfiable(name: str, options: argparse.Namespace) -> list[Row]:
    return [row for row in suite(name, options) if row.columns["expected"] == "unsat"]


def cost(options: argparse.Namespace, scratch: Path) -> list[str]:
    """Whole processes, one thread. The proof does not change the search, so both runs do the same work."""
    totals = dict.fromkeys(("solve", "solve with proof", "check", "drat-trim"), 0.0)
    faults, proof = [], scratch / "proof"
    for row in unsatisfiable("sat-application", options) if on_path("drat-trim") else []:
        cnf = write_copy(row.files[0], scratch)
        command = ["solve", cnf, "--solver", "cdcl", "--threads", 1]
        runs = [satsmith(command, options.limit)]
        if runs[0].json["status"] != "unsat":
            continue
        runs.append(satsmith([*command, "--proof", proof, "--proof-format", "drat-binary"], CHECK_SECONDS))
        runs.append(timed([*SATSMITH, "check", cnf, proof], CHECK_SECONDS))
        runs.append(timed(["drat-trim", cnf, proof, "-i"], CHECK_SECONDS))
        if runs[2].code or "s VERIFIED" not in runs[3].output:
            faults.append(f"cdcl's proof of {row.name}")
        for name, run in zip(totals, runs, strict=True):
            totals[name] += run.seconds
        print(
            f"{row.name:60}", *(f"{n} {r.seconds:.2f}" for n, r in zip(totals, runs, strict=True)), flush=True
        )
    if totals["solve"]:
        print(f"a binary proof adds {totals['solve with proof'] / totals['solve'] - 1:.1%}; at most 15%")
        print(f"checking takes {totals['check'] / totals['drat-trim']:.2f} times drat-trim's time; at most 1")
    return faults


def ours(options: argparse.Namespace, scratch: Path) -> list[str]:
    faults, proof = [], scratch / "proof"
    accepted: Counter[str] = Counter()
    checkers = {"drat-binary": ("drat-trim", "s VERIFIED", "-i"), "lrat": ("lrat-check", "c VERIFIED")}
    rows = unsatisfiable("sat-classic", options)
    for style, (program, verdict, *flags) in checkers.items():
        for row in rows if on_path(program) else []:
            cnf = write_copy(row.files[0], scratch)
            for spec in options.solver or BACKENDS:
                result = solve(cnf, solver=spec, proof=proof, proof_format=style, time_limit=options.patience)
                if result.status != "unsat":
                    continue
                if verdict in timed([program, cnf, proof, *flags], CHECK_SECONDS).output:
                    accepted[f"{program} on {spec}"] += 1
                else:
                    faults.append(f"{spec}'s {style} proof of {row.name}")
    print(
        *(f"{name}: {count} of {len(rows)} solved and accepted" for name, count in accepted.items()), sep="\n"
    )
    return faults


def theirs(options: argparse.Namespace, scratch: Path) -> list[str]:
    faults, proof = [], scratch / "proof"
    for peer in filter(on_path, ("kissat", "cadical")):
        accepted = 0
        for index, row in enumerate(unsatisfiable("sat-classic", options)):
            cnf, style = write_copy(row.files[0], scratch), ["--no-binary"] * (index % 2)
            if timed([peer, "-q", "-f", *style, cnf, proof], options.limit).code != 20:
                continue
            if check(cnf, proof).status == "verified":
                accepted += 1
            else:
                faults.append(f"{peer}'s proof of {row.name}")
        print(f"our checker accepts {accepted} proofs of {peer}, text and binary in turn")
    return faults


def main() -> None:
    parts = {part.__name__: part for part in (cost, ours, theirs)}
    parser = arguments(__doc__, limit=20)
    parser.add_argument("--part", action="append", choices=parts, help="may be repeated; the default is all")
    parser.add_argument("--solver", action="append", help="for 'ours'; the default is every complete backend")
    parser.add_argument("--patience", type=float, default=1, help="seconds for each backend, in 'ours'")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        faults = [fault for name in options.part or parts for fault in parts[name](options, Path(scratch))]
    if faults:
        sys.exit("rejected: " + ", ".join(faults))


if __name__ == "__main__":
    main()
