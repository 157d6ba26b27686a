"""Limits, signals, full disks and closed pipes, mostly on real processes."""

import json
import os
import resource
import signal
import subprocess
import sys
import threading

import pytest

import satsmith
from satsmith.reports import sat
from tests.conftest import ROOT

# The solver is replaced by a stage that never polls, and never returns to the interpreter.
STUCK = """
import hashlib, sys
import satsmith.drivers.sat as sat
from satsmith.cli import run

def stuck(*_):
    print("stuck", file=sys.stderr, flush=True)
    ballast = b"x" * int(sys.argv[-1])
    hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)

sat._solve_here = stuck
run()
"""


def start(*arguments, program=("-m", "satsmith"), **options):
    pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, *program, *map(str, arguments)]
    return subprocess.Popen(command, cwd=ROOT, text=True, **pipes | options)


def finish(process):
    try:
        return (*process.communicate(timeout=60), process.returncode)
    finally:
        process.kill()


@pytest.fixture
def pigeons(instances):
    return instances / "formulas" / "pigeons.cnf"


@pytest.mark.parametrize(
    ("flags", "ballast", "reason", "code"),
    [
        (("--time-limit", 0.5), 0, "time", 0),
        (("--memory-limit", 70), 80 << 20, "memory", 0),
        ((), 0, "interrupted", 130),
    ],
)
def test_a_stage_that_never_polls_is_ended(pigeons, tmp_path, flags, ballast, reason, code):
    flags = (*flags, "--json", "--proof", tmp_path / "proof", "--seed", ballast)
    process = start("solve", pigeons, *flags, program=("-c", STUCK))
    if reason == "interrupted":
        assert process.stderr.readline() == "stuck\n"
        assert len(list(tmp_path.iterdir())) == 1
        process.send_signal(signal.SIGTERM)
    out, _, returned = finish(process)
    answer = json.loads(out)
    assert (returned, answer["status"], answer["stopped"], answer["model"]) == (code, "unknown", reason, None)
    assert list(tmp_path.iterdir()) == []


def test_a_signal_does_not_cost_an_answer_that_is_being_printed(satsmith_cli, monkeypatch):
    lines = sat.value_lines
    monkeypatch.setattr(sat, "value_lines", lambda model: signal.raise_signal(signal.SIGINT) or lines(model))
    run = satsmith_cli("solve", "-", "--quiet", stdin="p cnf 1 1\n1 0\n")
    assert (run.code, run.out) == (10, "s SATISFIABLE\nv 1 0\n")


@pytest.mark.parametrize("source", ["-", "no writer", "silent writer"])
def test_a_silent_pipe_holds_the_limit_and_leaves_no_thread(source, tmp_path, monkeypatch):
    os.mkfifo(tmp_path / "no writer")
    reader, writer = os.pipe()
    os.write(writer, b"p cnf 2 2\n1 2 0\n")
    threads = threading.active_count()
    with open(reader) as pipe, open(writer):
        monkeypatch.setattr(sys, "stdin", pipe)
        path = {"-": "-", "no writer": tmp_path / source, "silent writer": f"/dev/fd/{reader}"}[source]
        assert satsmith.solve(path, time_limit=0.05).stopped == "time"
        assert threading.active_count() == threads


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("flag", ["--json", "--help"])
def test_a_full_standard_output(pigeons, flag):
    with open("/dev/full", "w") as full:
        _, err, code = finish(start("solve", pigeons, flag, stdout=full))
    assert (code, err) == (2, "error: output: No space left on device\n")


def test_a_closed_pipe_is_a_quiet_exit(pigeons):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer) as pipe:
        assert finish(start("solve", pigeons, stdout=pipe))[1:] == ("", 141)


@pytest.mark.parametrize("output", ["--proof", "--certificate"])
def test_a_full_disk_leaves_nothing(output, instances, pigeons, tmp_path, satsmith_cli):
    job = ("solve", pigeons) if output == "--proof" else ("schedule", instances / "shops" / "six.txt")
    satsmith_cli(*job, "--quiet")  # so that nothing is imported, and no bytecode written, under the cap
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, before[1]))
    try:
        run = satsmith_cli(*job, output, tmp_path / "out")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert (run.code, run.err) == (2, f"error: {tmp_path / 'out'}: cannot be written: File too large\n")
    assert list(tmp_path.iterdir()) == []
