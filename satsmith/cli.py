"""The ``satsmith`` command: loads one module of ``commands/`` on demand."""

import gc
import os
import sys
import time

STARTED = time.monotonic()  # before the imports, which count towards a time limit

import click  # noqa: E402

from satsmith import __version__  # noqa: E402
from satsmith.commands._group import PackageGroup  # noqa: E402


@click.group(
    cls=PackageGroup, package="satsmith.commands", context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(__version__, prog_name="satsmith")
def main() -> None:
    """Solve planning, scheduling and circuit problems through SAT, with answers that can be checked."""


def run() -> None:
    """The entry point. It exits without freeing a large formula piece by piece, which can take seconds."""
    # numpy's linear algebra would start a thread per core that satsmith has no use for.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # imports and readers make many objects and hardly any garbage cycles
    code = 0
    try:
        main(prog_name="satsmith", obj=STARTED)
    except SystemExit as leaving:
        code = leaving.code if isinstance(leaving.code, int) else 0
    try:
        sys.stdout.flush()
        sys.stderr.flush()
    except OSError:
        pass  # the command has flushed its results already, and reported any failure
    os._exit(code)
