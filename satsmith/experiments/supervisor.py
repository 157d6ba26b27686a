"""A small process that starts runs one at a time, holds them to their limits, and measures them.

It reads one JSON request a line and answers each. When its input closes, because the experiment has ended or
was killed, it kills the run and exits, so nothing is left behind.
"""

import json
import os
import runpy
import select
import signal
import sys
import time
from contextlib import suppress
from importlib import import_module
from typing import Any, NoReturn

CANNOT_START = 127
_MEMORY_POLL_SECONDS = 0.02


def serve() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # a process with threads cannot fork safely
    wakeups, wake = os.pipe()
    os.set_blocking(wake, False)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    signal.set_wakeup_fd(wake, warn_on_full_buffer=False)
    for line in sys.stdin:
        print(json.dumps(_supervise(json.loads(line), wakeups)), flush=True)


def _supervise(request: dict[str, Any], wakeups: int) -> dict[str, Any]:
    for module in request["preload"]:
        import_module(module)
    started = time.monotonic()
    pid = os.fork()
    if not pid:
        _become(request)
    with suppress(OSError):  # the child does the same; whichever is first wins
        os.setpgid(pid, pid)
    killed_for = None
    while not (ended := os.wait4(pid, os.WNOHANG if killed_for is None else 0))[0]:
        killed_for = _watch(pid, started + request["seconds"], request["megabytes"], wakeups)
        if killed_for:
            os.killpg(pid, signal.SIGKILL)
    seconds = time.monotonic() - started
    with suppress(OSError):
        os.killpg(pid, signal.SIGKILL)  # whatever it left running
    if killed_for == "orphaned":
        sys.exit()
    return {
        "seconds": seconds,
        "peak_mb": ended[2].ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
        "code": os.waitstatus_to_exitcode(ended[1]),
        "killed_for": killed_for,
    }


def _watch(pid: int, deadline: float, megabytes: float | None, wakeups: int) -> str | None:
    """Wait until something happens. Returns the reason to kill the run, if there is one."""
    left = deadline - time.monotonic()
    if left <= 0:
        return "time"
    if megabytes is not None and _resident_mb(pid) > megabytes:
        return "memory"
    pause = min(left, 3600 if megabytes is None else _MEMORY_POLL_SECONDS)
    ready = select.select([sys.stdin, wakeups], [], [], pause)[0]
    if wakeups in ready:
        os.read(wakeups, 4096)
    return "orphaned" if sys.stdin in ready else None


def _resident_mb(pid: int) -> float:
    """Of a process and its descendants; 0 where there is no ``/proc``."""
    pages, family = 0, [pid]
    for member in family:
        with suppress(OSError):
            with open(f"/proc/{member}/statm") as statm:
                pages += int(statm.read().split()[1])
            with open(f"/proc/{member}/task/{member}/children") as children:
                family += map(int, children.read().split())
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def _become(request: dict[str, Any]) -> NoReturn:
    """With modules preloaded, the command is satsmith's own, and runs in this copy of the interpreter."""
    try:
        os.setpgid(0, 0)
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for descriptor, path in enumerate((os.devnull, request["stdout"], request["stderr"])):
            os.dup2(os.open(path, os.O_RDWR | os.O_CREAT, 0o600), descriptor)
        os.chdir(request["folder"])
        if request["preload"]:
            sys.argv = request["command"]
            runpy.run_module("satsmith", run_name="__main__")
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        os.execvp(request["command"][0], request["command"])
    except BaseException as error:
        print(error, file=sys.stderr, flush=True)
    os._exit(CANNOT_START)
