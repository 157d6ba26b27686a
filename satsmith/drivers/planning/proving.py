"""Proves that no plan fits in a number of steps, or finds one that does."""

import os
from collections.abc import Iterable
from typing import Unpack

from satsmith.drivers.certificates.draft import Draft, draft_certificate
from satsmith.drivers.planning.answer import Answer, PlanResult, polished
from satsmith.drivers.planning.certifying import seal
from satsmith.drivers.planning.claiming import state_claims
from satsmith.drivers.planning.loading import Loaded, Pddl, load, require_count, require_semantics
from satsmith.drivers.planning.preparation import Prepared, goal_names, prepare
from satsmith.drivers.planning.searching import glance
from satsmith.drivers.planning.verifying import REFUTATION
from satsmith.drivers.proving import LratProof
from satsmith.drivers.run import Run, Settings
from satsmith.encoders.planning.reference.encoding import encode
from satsmith.solvers.interface import Backend, Status
from satsmith.support.limits import Limits
from satsmith.support.reading import PathLike

_LEAST_SHRINKING_TICKS = 20_000_000


def prove(
    domain: Pddl,
    problem: Pddl,
    *,
    steps: int,
    certificate: PathLike,
    semantics: str = "sequential",
    **settings: Unpack[Settings],
) -> PlanResult:
    """``infeasible``, with a certificate, if no plan has at most ``steps`` steps; ``solved`` if one does."""
    run = Run(**settings)
    require_semantics(semantics)
    require_count("the number of steps", steps)
    answer = Answer(run, semantics, max_steps=steps)
    with draft_certificate(certificate, "planning", run) as draft, run.until_stopped():
        run.progress("reading")
        loaded = load(domain, problem, run.limits)
        answer.task = loaded.task
        prepared = prepare(loaded.task, semantics, run)
        if not prepared.obstacle and prepared.distance <= steps:
            glance(prepared, answer)
        if answer.best is None:
            _decide(draft, loaded, prepared, answer, steps)
    if draft.sealed:
        answer.certificate = os.fspath(certificate)
    else:
        answer.lower_bound = min(answer.lower_bound, steps)  # "infeasible" is said only with its proof
    return answer.result()


def _decide(draft: Draft, loaded: Loaded, prepared: Prepared, answer: Answer, steps: int) -> None:
    run = answer.run
    model, claims = state_claims(prepared, answer.semantics, run)
    stepping = encode(model, claims, answer.semantics)
    formula = stepping.unrolled(steps, run.limits, with_goals=False)
    goals = stepping.goals_at(steps).tolist()
    run.progress(f"solving {steps} steps: {formula.num_vars:,} variables and {formula.num_clauses:,} clauses")
    with LratProof() as proof:
        backend = run.backend(proof.writer)
        try:
            backend.reserve(formula.num_vars)
            backend.add(formula.clauses())
            status = backend.solve(goals, run.limits)
            if status is Status.SAT:
                answer.offer(polished(loaded.task, stepping.plan(backend.model(), steps), None, run.limits))
            elif status is Status.UNSAT:
                proof.writer.add_lemma([])
                formula.add_columns(goals)
                run.progress("trimming the proof")
                draft.put_refutation(REFUTATION, formula, proof)
                answer.rule_out(steps)
                details = {"kind": "infeasible", "semantics": answer.semantics, "steps": steps}
                seal(draft, loaded, claims, answer, details)
                run.progress("looking for fewer goals that conflict")
                names = dict(zip(goals, goal_names(loaded.task), strict=True))
                answer.conflict = [names[goal] for goal in _small_core(backend, names, run.limits)]
        finally:
            run.tally(backend)


def _small_core(backend: Backend, goals: Iterable[int], limits: Limits) -> list[int]:
    """Drops one goal after another from the solver's core, for about as long as the proof took to find."""
    blamed = set(backend.core())
    core = [goal for goal in goals if goal in blamed]
    budget = max(_LEAST_SHRINKING_TICKS, backend.stats()["ticks"])
    end = backend.stats()["ticks"] + budget
    for goal in list(core):
        left = end - backend.stats()["ticks"]
        if goal in core and len(core) > 1 and left > 0 and not limits.reached():
            rest = [other for other in core if other != goal]
            if backend.solve(rest, limits, min(left, budget // 4)) is Status.UNSAT:
                blamed = set(backend.core())
                core = [other for other in rest if other in blamed]
    return core
