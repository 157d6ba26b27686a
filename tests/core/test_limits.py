"""Small inputs that would cost gigabytes, and arguments that would crash a careless kernel."""

import gzip
import json
import subprocess
import sys

import numpy as np
import pytest

import satsmith
from satsmith import Formula, InputError, Solver, Status
from tests.conftest import ROOT

CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from click.testing import CliRunner
from satsmith.cli import main
for line in sys.argv[1:]:
    run = CliRunner().invoke(main, line.split())
    print(json.dumps([run.exit_code, run.output]))
"""
FILES = {
    "billions.cnf": "p cnf 2000000000 1\n1 0\n",
    "declared.cnf": "p cnf 99999999 1\n1 0\n",
    "named.cnf": "p cnf 1 1\n99999999 0\n",
    "named.wcnf": "h 99999999 0\n",
    "clauses.cnf": "p cnf 1 2000000000\n1 0\n",
    "four.cnf": "p cnf 2 4\n1 2 0\n1 -2 0\n-1 2 0\n-1 -2 0\n",
    "far.drat": "99999999 0\n-99999999 1 0\n0\n",
    "far.lrat": "5 99999999 0 0\n6 -99999999 1 0 1 2 0\n7 0 5 6 3 4 0\n",
    "wrong.drat": "99999999 0\n-99999999 0\n0\n",
    "huge.drat": "1099511627776 0\n0\n",
    "deep.json": "[" * 100_000,
}
CASES = {
    "solve billions.cnf": (2, "the limit is 100,000,000 variables"),
    "solve declared.cnf": (2, "more variables than literals"),
    "count named.cnf": (2, "more variables than literals"),
    "minimize named.wcnf": (2, "more variables than literals"),
    "solve clauses.cnf": (10, "may be cut off"),
    "solve endless.gz": (2, "the limit for an archive"),
    "solve /dev/zero": (2, "binary data"),
    "check four.cnf far.drat": (0, "verified"),
    "check four.cnf far.lrat": (0, "verified"),
    "check four.cnf huge.drat": (1, "beyond the limit"),
    "check clauses.cnf wrong.drat": (1, "(-99999999) does not follow"),
    "count four.cnf --policy deep.json": (2, "nested too deeply"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on address space")
def test_refusals_under_a_cap_on_memory_and_time(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "endless.gz").write_bytes(gzip.compress(b"1 2 0\n" * 500_000) * 1000)
    env = {"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"}
    printed = subprocess.check_output([sys.executable, "-c", CAPPED, *CASES], cwd=tmp_path, env=env)
    for (line, (code, words)), answer in zip(
        CASES.items(), map(json.loads, printed.splitlines()), strict=True
    ):
        assert answer[0] == code and words in answer[1], (line, answer)


@pytest.mark.parametrize(
    "clause",
    [
        *([value] for value in (0, 2**40, -(2**31), 1.0, True, None, "1", [1], np.array([1, 2]))),
        pytest.param([10**5000], id="endless"),
        *(np.array(values) for values in ([0], [2**40], [1.5], [True], 1, [[1]])),
        np.array([2**64 - 1], dtype=np.uint64),
        np.ma.array([1, 2], mask=[0, 1]),
        b"12",
        7,
    ],
)
def test_what_is_not_a_clause(clause):
    solver = Solver()
    for call in (solver.add_clause, solver.solve, lambda c: satsmith.solve([c])):
        with pytest.raises(InputError):
            call(clause)
    assert solver.solve() is Status.SAT


@pytest.mark.parametrize("column", [[2**32], [1.5], [-(2**31)], np.array([-(2**31)], dtype=np.int32)])
def test_columns_do_not_wrap_round(column):
    with pytest.raises(InputError):
        Formula().add_columns(column, 1)


def test_sparse_numbering_is_refused_before_it_is_paid_for():
    for call in (
        lambda: Solver(clauses=[[10**8]]).solve(),
        lambda: Solver().solve([10**8]),
        lambda: satsmith.solve([[10**8]]),
        lambda: satsmith.solve([[1]], assumptions=[-(10**8)]),
    ):
        with pytest.raises(InputError, match="more variables than literals"):
            call()


@pytest.mark.parametrize("dtype", ["i1", "i2", ">i4", "i4", "i8"])
def test_numpy_arrays_of_any_type_and_stride(dtype):
    table = np.array([[1, 9, 2], [-1, 9, -1], [3, 9, -2]], dtype=dtype)[::-1, ::2]
    table.flags.writeable = False
    for clauses in (table, np.asfortranarray(table), list(table)):
        solver = Solver(clauses=clauses)
        assert solver.solve(np.array([2, 1], dtype="u8")[:1]) is Status.SAT
        assert solver.model() == [-1, 2, 3]


def test_an_array_may_be_reused_once_it_is_added():
    table = np.array([[1, 1]], dtype=np.int32)
    solver = Solver(clauses=table)
    table[:] = -1
    assert (solver.solve(), solver.model()) == (Status.SAT, [1])


def test_pysat_formulas():
    pysat = pytest.importorskip("pysat.formula")
    cnf = pysat.CNF(from_clauses=[[1, 2], [-1]])
    cnf.nv = 3
    solver = Solver(clauses=cnf)
    assert (solver.solve([3]), solver.model()) == (Status.SAT, [-1, 2, 3])
    assert len(satsmith.solve(cnf).model) == 3
    plus = pysat.CNFPlus()
    plus.append([-2])
    solver.add_clauses(plus)
    assert solver.solve() is Status.UNSAT
    plus.append([[1, 2], 1], is_atmost=True)
    for formula, words in ((plus, "CardEnc"), (pysat.WCNF(), "minimize")):
        with pytest.raises(InputError, match=words):
            Solver(clauses=formula)
