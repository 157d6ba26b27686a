# cython: language_level=3
# mypy: allow-untyped-decorators, disable-error-code="assignment,attr-defined,has-type,no-any-return"
"""Time, memory and interruption: the one stop flag that every stage polls."""

from __future__ import annotations

import math
import threading

import cython

from satsmith.support.errors import InputError, Stopped

if not cython.compiled:
    from cython.cimports.satsmith.support.limits import (
        PyErr_CheckSignals,
        PyThread_get_thread_ident,
        clock,
        resident,
    )

RUNNING = cython.declare(cython.int, 0)
TIME = cython.declare(cython.int, 1)
MEMORY = cython.declare(cython.int, 2)
INTERRUPTED = cython.declare(cython.int, 3)
_REASONS = (None, "time", "memory", "interrupted", "cancelled")

SLOW_CHECK_SECONDS = cython.declare(cython.double, 0.01)
main_thread = cython.declare(cython.ulong, threading.main_thread().ident)
all_interrupted = cython.declare(cython.bint, False)


def interrupt_all(interrupted: bool = True) -> None:
    """Make every ``Limits`` in the process report an interruption. The command line does this on Ctrl-C."""
    global all_interrupted
    all_interrupted = interrupted


def resident_megabytes() -> float:
    return resident() / 2.0**20


@cython.final
@cython.cclass
class Limits:
    """Wall time in seconds and resident memory in MB, counted from now; ``None`` is no limit.

    Python loops call ``check()`` or ``reached()``. Kernels call ``poll()``, without the GIL, about every
    millisecond of work. Once reached, a limit stays reached. Any thread may call ``stop()``.
    """

    def __init__(self, seconds: object = None, megabytes: object = None) -> None:
        for name, value in (("time", seconds), ("memory", megabytes)):
            if value is not None and not value >= 0:  # type: ignore[operator]
                raise InputError(f"the {name} limit must be zero or more, not {value}")
        self.started = clock()
        self.deadline = math.inf if seconds is None else self.started + seconds
        self.max_bytes = math.inf if megabytes is None else megabytes * 2.0**20  # type: ignore[operator]

    def child(self, seconds: object = None) -> Limits:
        """Limits that end with these, and that can be stopped, or run out of ``seconds``, on their own."""
        limits: Limits = Limits(seconds)
        limits.parent = self
        limits.nested = True
        return limits

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def poll(self) -> cython.bint:
        if self.cause != RUNNING:
            return True
        now: cython.double = clock()
        if self.nested:
            if self.parent.poll():
                self.cause = self.parent.cause
        elif now >= self.next_signal_check and PyThread_get_thread_ident() == main_thread:
            self.next_signal_check = now + SLOW_CHECK_SECONDS
            with cython.gil:
                self.run_signal_handlers()
        if self.cause != RUNNING:
            return True
        if all_interrupted:
            self.cause = INTERRUPTED
        elif now >= self.deadline:
            self.cause = TIME
        elif now >= self.next_memory_check and self.max_bytes < 1e30:
            self.next_memory_check = now + SLOW_CHECK_SECONDS
            if resident() > self.max_bytes:
                self.cause = MEMORY
        return self.cause != RUNNING

    @cython.cfunc
    @cython.exceptval(check=False)
    def run_signal_handlers(self) -> cython.void:
        """A kernel cannot unwind at any point, so what a handler raises waits here until it has returned."""
        try:
            PyErr_CheckSignals()
        except BaseException as error:
            self.pending = error
            self.cause = INTERRUPTED

    def reached(self) -> bool:
        """Whether to stop. Raises the ``KeyboardInterrupt`` of a Ctrl-C that arrived inside a kernel."""
        if not self.poll():
            return False
        if self.nested:
            self.parent.reached()
        elif self.pending is not None:
            error, self.pending = self.pending, None
            raise error
        return True

    def check(self) -> None:
        """Raise ``Stopped`` if a limit has been reached."""
        if self.reached():
            raise Stopped(self.reason)

    def reserve(self, size: cython.double) -> None:
        """Like ``check()``, counting ``size`` bytes that are about to be allocated."""
        if self.nested:
            self.parent.reserve(size)
        elif self.cause == RUNNING and self.max_bytes < 1e30 and resident() + size > self.max_bytes:
            self.cause = MEMORY
        self.check()

    def stop(self, reason: str = "cancelled") -> None:
        if self.cause == RUNNING:
            self.cause = _REASONS.index(reason)

    @property
    def reason(self) -> str | None:
        """``time``, ``memory``, ``interrupted`` or ``cancelled``; ``None`` if no poll has seen a limit."""
        return _REASONS[self.cause]

    @property
    def elapsed(self) -> float:
        return clock() - self.started

    @property
    def remaining(self) -> float:
        """Seconds left; infinite without a time limit."""
        own = max(0.0, self.deadline - clock())
        return min(own, self.parent.remaining) if self.nested else own
