from random import Random

import pytest

from satsmith import InputError
from satsmith.drivers.compact.encoding import SEMANTICS_OF, encode_compact_plan
from satsmith.drivers.encoded import decode
from satsmith.drivers.generating.generate import generate
from satsmith.drivers.planning.planning import plan
from tests.generating.helpers import clauses_of, outside_answer

ATOMS = ["(p {0})", "(q {0} {1})", "(r)"]
OBJECTS = ["a", "b", "c"]


def random_strips(rng):
    """Small, with constants, repeated variables, equality, negation, and atoms both added and deleted."""

    def literals(count, shapes, terms, negative):
        atoms = [rng.choice(shapes).format(*rng.choices(terms, k=2)) for _ in range(count)]
        return " ".join(f"(not {atom})" if rng.random() < negative else atom for atom in atoms)

    terms, statics = ["?x", "?y", "?x", "?y", "a"], ["(s {0} {1})", "(= {0} {1})"]
    initial = literals(8, [*ATOMS, statics[0]], OBJECTS, 0)
    actions = "".join(
        f"(:action act{n} :parameters ({rng.choice(['?x ?y', '?y ?x', '?z ?x ?y'])})"
        f" :precondition (and {literals(2, ATOMS + statics, terms, 0.4)})"
        f" :effect (and {literals(4, ATOMS, terms, 0.5)}))\n"
        for n in range(3)
    )
    return (
        f"(define (domain d) (:constants a) (:predicates (p ?x) (q ?x ?y) (r) (s ?x ?y))\n{actions})",
        f"(define (problem t) (:domain d) (:objects b c) (:init {initial})"
        f" (:goal (and {literals(4, ATOMS, OBJECTS, 0.3)})))",
    )


def random_movers(rng):
    """Three things, each of whose moves depends on where some thing is, or is not."""
    actions = ""
    for n in range(14):
        thing, (source, target) = rng.choice(OBJECTS), rng.sample("xyz", 2)
        if f"(at {thing} {target}) (not (at {thing} {source}))" not in actions:
            other = rng.choice(["(at {} {})", "(not (at {} {}))"]).format(
                rng.choice(OBJECTS), rng.choice("xyz")
            )
            other = "" if other == f"(at {thing} {target})" else other
            actions += f"(:action act{n} :parameters () :precondition (and (at {thing} {source}) {other})"
            actions += f" :effect (and (at {thing} {target}) (not (at {thing} {source}))))\n"
    return (
        f"(define (domain d) (:constants a b c x y z) (:predicates (at ?t ?p))\n{actions})",
        "(define (problem t) (:domain d) (:init (at a x) (at b x) (at c x))"
        f" (:goal (and (at a {rng.choice('xyz')}) (at b {rng.choice('xyz')}))))",
    )


def test_propagation_does_not_depend_on_the_size_of_its_pieces(monkeypatch, tmp_path):
    def written():
        [entry] = generate("logistics", tmp_path, {"encoding": "state"}).formulas
        return clauses_of(tmp_path / entry.cnf)

    whole = written()
    monkeypatch.setattr("satsmith.cnf.formula._PIECE", 50)
    assert written() == whole and min(map(len, whole)) == 2


@pytest.mark.parametrize("steps", [0, 1])
def test_a_formula_that_propagation_settles_keeps_its_clauses(steps, tmp_path):
    [entry] = generate("hanoi", tmp_path, {"disks": 1, "steps": steps, "encoding": "linear"}).formulas
    assert entry.clauses > 1 and outside_answer(tmp_path / entry.cnf)[0] == ("sat" if steps else "unsat")


@pytest.mark.filterwarnings("ignore::satsmith.InputWarning")
@pytest.mark.parametrize(("encoding", "draw"), [("linear", random_strips), ("state", random_movers)])
def test_compact_encodings_agree_with_the_planner(encoding, draw, tmp_path):
    cnf, lengths = tmp_path / "task.cnf", set()
    for seed in range(40):
        task = draw(Random(seed))
        best = plan(*task, semantics=SEMANTICS_OF[encoding], optimal=True, max_steps=4, threads=1).steps
        lengths.add(best)
        for steps in [4] if best is None else range(max(0, best - 1), best + 2):
            encode_compact_plan(*task, encoding=encoding, steps=steps, output=cnf)
            status = decode(cnf, outside_answer(cnf)[1]).status
            assert status == ("solved" if best is not None and steps >= best else "infeasible"), seed
    assert lengths >= {None, 1, 2}


@pytest.mark.parametrize(
    ("problem", "encoding", "steps"),
    [("blocks/sussman.pddl", "linear", 6), ("logistics/two-cities.pddl", "state", 9)],
)
def test_encode_plan_takes_the_users_own_task(problem, encoding, steps, satsmith_cli, instances, tmp_path):
    task, cnf = ((instances / problem).with_name("domain.pddl"), instances / problem), tmp_path / "task.cnf"
    for bound, code in ((steps - 1, 1), (steps, 0)):
        assert (
            satsmith_cli("encode", "plan", *task, "--encoding", encoding, "--steps", bound, "-o", cnf).code
            == 0
        )
        decoded = satsmith_cli("decode", cnf, outside_answer(cnf)[1])
        assert decoded.code == code
    assert satsmith_cli("validate", *task, "-", stdin=decoded.out).code == 0


def test_tasks_that_do_not_fit_are_refused(instances, tmp_path):
    domain, problem = ((instances / "blocks" / name).read_text() for name in ("domain.pddl", "sussman.pddl"))
    with pytest.raises(InputError, match="tasks like logistics"):
        encode_compact_plan(domain, problem, encoding="state", steps=3, output=tmp_path / "a.cnf")
    with pytest.raises(InputError, match="the goal is not a conjunction"):
        either = problem.replace("(:goal (and", "(:goal (or")
        encode_compact_plan(domain, either, encoding="linear", steps=3, output=tmp_path / "a.cnf")
