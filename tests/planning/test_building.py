import pickle
from fractions import Fraction

import numpy as np
import pytest

from satsmith import Action, Domain, InputError, Problem, check, encode_plan, plan, prove, validate

MOVE = Action(
    "move",
    {"?from": "place", "?to": "place"},
    precondition=["(at ?from)", ("road", "?from", "?to")],
    effect=[("not", ("at", "?from")), ("at", "?to")],
    cost=("toll", "?to"),
)
HOP = Domain("hop", [MOVE], types=["place"], predicates={"at": ["place"], "road": 2}, functions={"toll": 1})
TRIP = Problem(
    {"place": range(3)},
    init={("at", 0), ("road", 0, 1), ("road", 1, 2)},
    goal=("exists", {"?p": "place"}, [("at", "?p"), "(road 1 ?p) ; the last"]),
    values={("toll", 1): Fraction(1, 2), "(toll 2)": np.int64(2)},
)


def test_a_task_of_objects_is_planned_validated_and_certified(tmp_path):
    result = plan(HOP, TRIP, optimal=True, threads=1)
    assert (result.plan, result.cost) == (["(move 0 1)", "(move 1 2)"], 2.5)
    verdict = validate(str(HOP), pickle.loads(pickle.dumps(TRIP)), [("move", 0, 1), "(move 1 2)"])
    assert pickle.loads(pickle.dumps(verdict)).cost == 2.5
    assert prove(HOP, TRIP, steps=np.int64(1), certificate=tmp_path / "c").status == "infeasible"
    assert check(tmp_path / "c").status == "verified"
    assert encode_plan(HOP, TRIP, steps=np.int64(2), output=tmp_path / "f.cnf").status == "encoded"


def test_declarations_may_be_left_out():
    domain = Domain("lamps", [Action("light", ["?x"], effect=("lit", "?x"), cost=3)])
    assert plan(domain, Problem(["hall"], goal="(lit hall)"), threads=1).cost == 3


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Action("go there"), "named by one word"),
        (lambda: Action("go", ["x"]), "as in '\\?x'"),
        (lambda: Action("go", "?x"), "parameters must be a list"),
        (lambda: Action("go", effect=["at", "home"]), "expected a formula"),
        (lambda: Action("go", effect="(at home))"), "do not match"),
        (lambda: Action("go", cost=float("nan")), "a number from 0 up"),
        (lambda: Domain("d", ["(:action go)"]), "must be an Action"),
        (lambda: Problem(["a", "A"], goal=[]), "ignores case"),
        (lambda: Problem(["-a"], goal=[]), "cannot start with '-'"),
        (lambda: Problem(init={("at", "a"): False}, goal=[]), "must list what is true"),
        (lambda: Problem(init=[("at", "a) (at b")], goal=[]), "named by one word"),
        (lambda: plan(HOP, Problem({"place": ["home"]}, goal=("at", "hoem"))), "did you mean 'home'"),
        (lambda: plan(TRIP, HOP), "wrong order"),
        (lambda: plan(HOP, None), "a file's name, its text or a Problem"),
        (lambda: plan(HOP, TRIP, max_steps=2.0), "a whole number"),
        (lambda: validate(HOP, TRIP, None), "or a list of actions"),
        (lambda: validate(HOP, TRIP, [3]), "expected a formula"),
    ],
)
def test_a_bad_argument_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
