"""The command line. Cases run in a child process, so that a crash or a hang is reported too."""

import argparse
import faulthandler
import multiprocessing
import random
import sys
import time
from collections import Counter
from functools import partial

from satsmith.solvers.registry import BACKENDS
from tests.fuzzing.solvers.case import run_case

HANG_SECONDS = 300


def run_cases(options, current):
    faulthandler.enable(sys.__stderr__)
    totals, deadline = Counter(), time.monotonic() + options.seconds
    say = partial(print, flush=True) if options.replay else lambda line: None
    while True:
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True, file=sys.__stderr__)
        totals += run_case(current.value, options.backend, say=say) + Counter(cases=1)
        if options.replay or time.monotonic() >= deadline:
            break
        current.value += 1
    print("no fault:", ", ".join(f"{count:,} {name}" for name, count in sorted(totals.items())), flush=True)


def main(arguments=None):
    parser = argparse.ArgumentParser("python -m tests.fuzzing.solvers", description="Fuzz the SAT backends.")
    parser.add_argument("--seconds", type=float, default=60, help="start no case after so long")
    parser.add_argument("--seed", type=int, default=random.randrange(10**9), help="that of the first case")
    parser.add_argument("--backend", choices=BACKENDS, help="only this one")
    parser.add_argument("--replay", action="store_true", help="run one case, and print its calls")
    options = parser.parse_args(arguments)
    print(f"fuzzing from seed {options.seed}", flush=True)
    context = multiprocessing.get_context("fork")
    current = context.RawValue("q", options.seed)
    child = context.Process(target=run_cases, args=(options, current), daemon=True)
    child.start()
    child.join()
    if child.exitcode:
        only = f" --backend {options.backend}" if options.backend else ""
        print(f"FAILED with exit code {child.exitcode}. To repeat the case:")
        print(f"{parser.prog} --replay --seed {current.value}{only}")
    return 1 if child.exitcode else 0


if __name__ == "__main__":
    sys.exit(main())
