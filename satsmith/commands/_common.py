"""The flags, streams and exit codes that all commands share."""

import functools
import json
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import click

from satsmith.support.errors import InputError, InputWarning, Stopped

if TYPE_CHECKING:
    from satsmith.drivers.run import Result, Settings
    from satsmith.reports.report import Report

DELIVERED, DEFINITE_NO, BAD_INPUT, GAVE_UP = 0, 1, 2, 3
INTERNAL_ERROR, INTERRUPTED, CLOSED_PIPE = 70, 130, 141

_EXIT_CODES = {
    "infeasible": DEFINITE_NO,
    "invalid": DEFINITE_NO,
    "rejected": DEFINITE_NO,
    "unexplained": DEFINITE_NO,
    "unsolvable": DEFINITE_NO,
    "unknown": GAVE_UP,
}
COMPETITION_CODES = {"sat": 10, "unsat": 20, "optimal": 30, "unknown": 0}

_OUTPUT_FLAGS = (
    click.option("--quiet", "-q", is_flag=True, help="Print the answer alone: no progress or remarks."),
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else."),
)
_LIMIT_FLAGS = (
    click.option(
        "--time-limit", type=click.FloatRange(0), metavar="SECONDS", help="Wall time for the whole call."
    ),
    click.option("--memory-limit", type=click.FloatRange(0), metavar="MB", help="Resident memory."),
)
_SOLVER_FLAGS = (
    click.option("--solver", default="auto", metavar="SPEC", help="See `satsmith solvers`.  [default: auto]"),
    click.option("--seed", type=int, default=0, metavar="N", help="For every random choice.  [default: 0]"),
    click.option("--threads", type=click.IntRange(1), metavar="N", help="[default: all cores, at most 8]"),
)


@dataclass
class Call:
    """One run of a command, handed to it in place of the shared flags."""

    quiet: bool
    as_json: bool
    started: float
    flags: dict[str, Any]
    display: ExitStack

    def limits(self) -> dict[str, float | None]:
        """The API's ``time_limit``, less the time already spent, and its ``memory_limit``."""
        seconds = self.flags["time_limit"]
        if seconds is not None:
            seconds -= min(seconds, time.monotonic() - self.started)
        return {"time_limit": seconds, "memory_limit": self.flags["memory_limit"]}

    def settings(self) -> "Settings":
        """The API's keyword arguments for all the shared flags of a solving command."""
        return cast("Settings", self.flags | self.limits() | {"progress": self.progress()})

    def progress(self) -> Callable[[str], None] | None:
        """A line of progress, on a terminal only."""
        return self.display.enter_context(_status_line()) if not self.quiet and sys.stderr.isatty() else None

    def finish(self, result: "Result", report: "Report", codes: Mapping[str, int] = _EXIT_CODES) -> int:
        """Print the report, and return the exit code: 0 unless ``codes`` has another for the status."""
        self.display.close()
        if self.as_json:
            frame = {"status": result.status, "seconds": round(time.monotonic() - self.started, 3)}
            stopped = {"stopped": result.stopped} if result.stopped else {}
            sys.stdout.write(json.dumps(frame | stopped | report.fields() | {"stats": result.stats}) + "\n")
        else:
            sys.stdout.write(report.text(self.quiet))
        sys.stdout.flush()
        return INTERRUPTED if result.stopped == "interrupted" else codes.get(result.status, DELIVERED)


Body = Callable[..., int]


def solving_command(body: Body) -> click.Command:
    """Make a command of ``body(call, **own_flags) -> exit code``, with the solver, limit and output flags."""
    return _command(body, (*_SOLVER_FLAGS, *_LIMIT_FLAGS))


def plain_command(body: Body) -> click.Command:
    """Like ``solving_command``, for a command that runs no solver."""
    return _command(body, _LIMIT_FLAGS)


def _command(body: Body, flags: tuple[Callable[[Any], Any], ...]) -> click.Command:
    @functools.wraps(body)
    def callback(quiet: bool, as_json: bool, **own: Any) -> None:
        context = click.get_current_context()
        shared = {name: own.pop(name) for name in settings}
        call = Call(quiet, as_json, context.obj or time.monotonic(), shared, ExitStack())
        context.exit(_guarded(call, lambda: body(call, **own)))

    command = click.command()(callback)
    first_shared = len(command.params)
    for flag in flags:
        flag(command)
    settings = [param.name for param in command.params[first_shared:] if param.name]
    for flag in _OUTPUT_FLAGS:
        flag(command)
    return command


def _guarded(call: Call, work: Callable[[], int]) -> int:
    """Run a command's body, and turn whatever it raises into a message and an exit code."""
    try:
        with _graceful_signals(), _plain_warnings(), call.display:
            return work()
    except click.ClickException:
        raise
    except BrokenPipeError:
        return CLOSED_PIPE
    except InputError as error:
        return _fail(call, "error", str(error), BAD_INPUT)
    except OSError as error:
        return _fail(call, "error", f"{error.filename or 'output'}: {error.strerror or error}", BAD_INPUT)
    except (KeyboardInterrupt, MemoryError, Stopped) as error:
        reason = {KeyboardInterrupt: "interrupted", MemoryError: "memory"}.get(type(error), str(error))
        if reason == "interrupted":
            return _fail(call, "unknown", reason, INTERRUPTED)
        return _fail(call, "unknown", f"stopped at the {reason} limit", GAVE_UP)
    except Exception as error:
        import traceback

        traceback.print_exc()
        return _fail(call, "error", f"internal error, please report it: {error}", INTERNAL_ERROR)


def _fail(call: Call, status: str, message: str, code: int) -> int:
    click.echo(f"error: {message}" if status == "error" else message, err=True)
    if call.as_json:
        seconds = round(time.monotonic() - call.started, 3)
        click.echo(json.dumps({"status": status, "seconds": seconds, "reason": message, "stats": {}}))
    return code


@contextmanager
def _graceful_signals() -> Iterator[None]:
    """The first Ctrl-C or SIGTERM asks every stage to stop and report; a second one does not wait."""
    from satsmith.support.limits import interrupt_all

    def ask_to_stop(number: int, frame: object) -> None:
        signal.signal(number, signal.default_int_handler)
        interrupt_all()

    previous = {number: signal.signal(number, ask_to_stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        interrupt_all(False)
        for number, handler in previous.items():
            signal.signal(number, handler)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: click.echo(f"warning: {message}", err=True)
        yield


@contextmanager
def _status_line() -> Iterator[Callable[[str], None]]:
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("") as status:
        yield lambda line: status.update(Text(line))
