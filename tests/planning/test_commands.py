import pickle
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pysat.formula import CNF
from pysat.solvers import Solver

from satsmith.drivers.planning.planning import plan
from satsmith.drivers.planning.validating import validate
from satsmith.solvers.registry import BACKENDS

STORED = Path(__file__).parent / "stored"
#: Each action falsifies what the next one needs, so any two share an exists step but all three do not.
CYCLE = (
    """(define (domain cycle) (:predicates (p) (q) (r) (x) (y) (z))
      (:action a :precondition (p) :effect (and (not (q)) (x)))
      (:action b :precondition (q) :effect (and (not (r)) (y)))
      (:action c :precondition (r) :effect (and (not (p)) (z))))""",
    "(define (problem turn) (:domain cycle) (:init (p) (q) (r)) (:goal (and {})))",
)


def outside_answer(cnf):
    with Solver(bootstrap_with=CNF(from_file=str(cnf)).clauses) as solver:
        if not solver.solve():
            return "s UNSATISFIABLE\n"
        return f"s SATISFIABLE\nv {' '.join(map(str, solver.get_model()))} 0\n"


def test_what_plan_prints_and_writes_is_a_valid_plan(satsmith_cli, logistics, tmp_path):
    printed = satsmith_cli("plan", *logistics, "-o", tmp_path / "out.plan")
    assert (printed.code, printed.out) == (0, (tmp_path / "out.plan").read_text())
    checked = satsmith_cli("validate", *logistics, "-", "--json", stdin=printed.out)
    assert (checked.code, checked.json["status"]) == (0, "valid")
    assert satsmith_cli("validate", *logistics, "-", stdin="").code == 1


@pytest.mark.parametrize(
    ("flags", "code", "status", "steps"),
    [
        (["--optimal"], 0, "optimal", 14),
        (["--optimal", "--semantics", "forall"], 0, "optimal", 9),
        (["--optimal", "--semantics", "exists"], 0, "optimal", 6),
        (["--max-steps", 14], 0, "solved", 14),
        (["--max-steps", 13], 1, "infeasible", None),
        (["--time-limit", 0], 3, "unknown", None),
    ],
)
def test_statuses_and_exit_codes(satsmith_cli, logistics, flags, code, status, steps):
    finished = satsmith_cli("plan", *logistics, *flags, "--json")
    assert (finished.code, finished.json["status"], finished.json["steps"]) == (code, status, steps)


def test_prove_prints_the_plan_if_there_is_one(satsmith_cli, sussman, tmp_path):
    found = satsmith_cli("prove", *sussman, "--steps", 6, "-o", tmp_path / "c", "--json")
    assert (found.code, len(found.json["plan"]), (tmp_path / "c").exists()) == (1, 6, False)
    assert satsmith_cli("prove", *sussman, "--steps", 5, "-o", tmp_path / "c").code == 0
    assert satsmith_cli("check", tmp_path / "c", "--json").json["status"] == "verified"


@pytest.mark.parametrize(("semantics", "fewest"), [("sequential", 14), ("forall", 9), ("exists", 6)])
def test_an_outside_solver_can_stand_in_the_middle(satsmith_cli, logistics, tmp_path, semantics, fewest):
    cnf = tmp_path / "task.cnf"
    for steps, status in ((fewest - 1, "infeasible"), (fewest, "solved"), (fewest + 2, "solved")):
        satsmith_cli("encode", "plan", *logistics, "--steps", steps, "--semantics", semantics, "-o", cnf)
        decoded = satsmith_cli("decode", cnf, "-", "--json", stdin=outside_answer(cnf)).json
        assert decoded["status"] == status


def test_a_stored_map_still_decodes(satsmith_cli):
    cnf = STORED / "version-1.cnf"
    assert satsmith_cli("decode", cnf, "-", "--json", stdin=outside_answer(cnf)).json["plan"] == [
        "(a)",
        "(c)",
    ]


@pytest.mark.parametrize("goals", ["(x) (y)", "(y) (z)", "(z) (x)"])
def test_exists_steps_have_no_fixed_order(goals):
    assert plan(CYCLE[0], CYCLE[1].format(goals), semantics="exists", optimal=True).steps == 1


def test_a_cycle_is_no_exists_step():
    result = plan(CYCLE[0], CYCLE[1].format("(x) (y) (z)"), semantics="exists", max_steps=1)
    assert result.status in ("infeasible", "unsolvable")


@pytest.mark.parametrize("solver", BACKENDS)
def test_every_backend_plans_and_only_a_complete_one_refutes(solver):
    result = plan(CYCLE[0], CYCLE[1].format("(x) (y)"), solver=solver, optimal=True, threads=1)
    assert result.plan == ["(b)", "(a)"]
    assert result.status == ("optimal" if BACKENDS[solver].capabilities.complete else "solved")


def test_a_seed_gives_the_same_picklable_result(logistics):
    one, other = (plan(*logistics, seed=3, threads=1) for _ in range(2))
    assert (one.plan, one.stats) == (other.plan, other.stats)
    assert pickle.loads(pickle.dumps(one)) == one


def test_fewest_steps_is_not_sold_as_cheapest(satsmith_cli, grid):
    assert "cost 11; a cheaper plan may exist" in satsmith_cli("plan", *grid, "--optimal").out
    assert satsmith_cli("plan", *grid, "--improve", "--json").json["cost"] == 5
    assert satsmith_cli("plan", *grid, "--improve", "--optimal", "--json").json["cost"] == 11


def test_several_plans_differ_in_their_actions(satsmith_cli, grid, tmp_path):
    plans = satsmith_cli("plan", *grid, "--plans", 2, "-o", tmp_path / "p", "--json").json["plans"]
    assert len({frozenset(each) for each in plans}) == 2
    assert [validate(*grid, tmp_path / name).status for name in ("p", "p.2")] == ["valid", "valid"]
    assert "found 1 of the 3 plans" in satsmith_cli("plan", *grid, "--plans", 3, "--optimal").out


def test_the_picture_keeps_names_as_text(satsmith_cli, logistics, tmp_path):
    problem = logistics[1].read_text().replace("skis", "<b>&skis")
    for name in ("plan.svg", "plan.html"):
        assert satsmith_cli("plan", logistics[0], "-", "--picture", tmp_path / name, stdin=problem).code == 0
    assert "<b>&skis" in list(ElementTree.parse(tmp_path / "plan.svg").getroot().itertext())
    assert "<b>" not in (tmp_path / "plan.html").read_text()
    assert satsmith_cli("plan", *logistics, "--picture", tmp_path / "plan.png").code == 2


@pytest.mark.skipif(shutil.which("Validate") is None, reason="VAL is not on PATH")
@pytest.mark.parametrize("name", ["logistics", "sussman", "grid"])
def test_val_accepts_the_plan(satsmith_cli, request, name, tmp_path):
    files = request.getfixturevalue(name)
    satsmith_cli("plan", *files, "-o", tmp_path / "p")
    assert (
        "Plan valid"
        in subprocess.run(["Validate", *files, tmp_path / "p"], capture_output=True, text=True).stdout
    )


@pytest.mark.parametrize(
    ("name", "semantics", "steps"),
    [("logistics-strips/prob004-log-a", "forall", 11), ("prodigy-bw/bw-large-a", "sequential", 12)],
)
def test_kautz_and_selman(corpus, name, semantics, steps):
    problem = corpus / "planning" / "blackbox" / f"{name}.pddl"
    result = plan(problem.with_name("domain.pddl"), problem, optimal=True, semantics=semantics, threads=1)
    assert (result.status, result.steps) == ("optimal", steps)
