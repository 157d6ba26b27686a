"""Ends a search soon enough for a long list of faults to be printed within the time limit."""

from collections.abc import Iterator
from contextlib import contextmanager

from satsmith.drivers.run import Run

#: How far past the time limit the report may go.
_GRACE_SECONDS = 0.1


@contextmanager
def leaving_time(run: Run, seconds: float) -> Iterator[None]:
    """For a report whose cost is known beforehand: inside the block, the run's time is up sooner."""
    whole = run.limits
    run.limits = sooner = whole.child(max(0.0, whole.remaining + _GRACE_SECONDS - seconds))
    try:
        yield
    finally:
        run.limits = whole
        if sooner.reason:
            whole.stop(sooner.reason)


def require_time(run: Run, seconds: float) -> None:
    """For a report that grows: raises ``Stopped`` once it needs all the time that is left."""
    if run.limits.remaining + _GRACE_SECONDS < seconds:
        run.limits.stop("time")
    run.limits.check()
