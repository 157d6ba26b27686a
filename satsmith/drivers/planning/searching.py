"""Chooses the searches for a question, and runs them until it is settled."""

import math
from functools import partial

from satsmith.domains.planning.task import Atom
from satsmith.drivers.planning.answer import Answer, polished
from satsmith.drivers.planning.deepening import deepen, shorten
from satsmith.drivers.planning.ladder import climb
from satsmith.drivers.planning.preparation import Prepared
from satsmith.drivers.planning.turns import Search, Work, run_searches, within
from satsmith.support.limits import Limits

#: Without a time limit, a solver that cannot refute gives up after this much work.
_GIVE_UP_TICKS = 500_000_000
_GLANCE_TICKS = 10_000_000


def search(prepared: Prepared, answer: Answer) -> None:
    run = answer.run
    answer.rule_out(prepared.distance - 1)
    bounded = answer.optimal or answer.max_steps is not None
    complete = run.capabilities.complete
    budget = math.inf if complete or run.limits.remaining < math.inf else _GIVE_UP_TICKS
    searches: list[Search] = [partial(_whole_goal, prepared, answer, budget)]
    if bounded and complete:
        searches.insert(0, partial(deepen, prepared, answer, run.threads))

    def done() -> bool:
        _note_exhaustion(prepared, answer, answer.lower_bound - 1)
        return answer.settled

    run_searches(searches, done, run.threads, run.limits)
    if bounded and not complete:
        run_searches([partial(shorten, prepared, answer)], done, 1, run.limits)


def glance(prepared: Prepared, answer: Answer) -> None:
    """A short look for a plan, which tells ``answer`` nothing else."""
    for _ in _report(
        prepared,
        answer,
        within(_GLANCE_TICKS, climb(prepared.ground, answer.run, answer.run.limits)),
        answer.run.limits,
    ):
        answer.run.limits.check()


def _whole_goal(prepared: Prepared, answer: Answer, budget: float, limits: Limits) -> Work[None]:
    def refuted(steps: int) -> None:
        answer.run.progress(f"searching many horizons; those up to {steps} are ruled out")
        _note_exhaustion(prepared, answer, steps)
        # The search runs the actions of a step in one fixed order, which says nothing about other orders.
        if answer.semantics == "sequential" or (answer.semantics == "forall" and prepared.task.is_strips):
            answer.rule_out(steps)

    answer.run.progress("searching many horizons")
    yield from _report(
        prepared, answer, within(budget, climb(prepared.ground, answer.run, limits, 0, refuted)), limits
    )


def _report(prepared: Prepared, answer: Answer, work: Work[list[Atom] | None], limits: Limits) -> Work[None]:
    calls = yield from work
    if calls is not None:
        answer.run.progress(f"removing needless actions from a plan of {len(calls):,}")
        answer.offer(polished(prepared.task, [[call] for call in calls], answer.semantics, limits))


def _note_exhaustion(prepared: Prepared, answer: Answer, refuted: int) -> None:
    """A shortest plan visits no state twice."""
    atoms = prepared.ground.first_gate - 1
    if answer.max_steps is None and refuted + 1 >= 2 ** min(atoms, 62):
        answer.impossible = (
            f"the task has at most {2**atoms} states, and no plan short enough not to repeat one"
        )
