"""Finds the fewest actions by counting them in parallel plans, with the core-guided scheme of Morgado, Dodaro
and Marques-Silva ("Core-Guided MaxSAT with Soft Cardinality Constraints"), in slices.

A plan of fewer actions than the best one fits in as many parallel steps. Penalties say that an action is
used, whenever that may be, so each core is a landmark and no effort goes into the order of independent
actions.
"""

from contextlib import closing

import numpy as np

from satsmith.cnf.clauses import Clauses
from satsmith.drivers.planning.answer import Answer, polished
from satsmith.drivers.planning.horizon import ROOM, Horizon
from satsmith.drivers.planning.preparation import Prepared
from satsmith.drivers.planning.turns import Work
from satsmith.encoders.planning.encoding import encode
from satsmith.encoders.planning.guidance import RelaxedTask
from satsmith.encoders.planning.penalties import Penalties
from satsmith.encoders.planning.ragged import Ragged, ints
from satsmith.solvers.interface import Status
from satsmith.support.limits import Limits

_SLICE = 3_000_000
_SHRINKING_TICKS = 1_000_000
_PROBE_TICKS = 100_000


def count_actions(prepared: Prepared, answer: Answer, limits: Limits) -> Work[None]:
    """Needs a best plan or a bound to start from."""
    steps = len(answer.best.steps) - 1 if answer.best else answer.max_steps
    if steps is None or answer.settled:
        return
    encoding = encode(prepared.ground, "exists", limits)
    if steps * encoding.stepping.size > ROOM:
        return
    with closing(Horizon(encoding.stepping, answer.run)) as horizon:
        horizon.extend(steps, limits)
        horizon.backend.add(Clauses.columns(encoding.stepping.goals_at(steps)))
        penalties = Penalties(horizon.formula, encoding.stepping.layout, steps)
        landmark_of = RelaxedTask(encoding.task).landmarks(limits)
        members = np.flatnonzero(landmark_of >= 0)
        for landmark in Ragged.grouped(landmark_of[members], penalties.used[members], 0):
            limits.check()
            penalties.relax(landmark)
        reported = 0
        while True:
            horizon.backend.load(horizon.formula)
            status = horizon.solve(-ints(list(penalties.open)), limits, _SLICE)
            if status is Status.SAT:
                found = encoding.stepping.plan(horizon.backend.model(), steps)
                answer.offer(polished(prepared.task, [[c] for step in found for c in step], None, limits))
                return
            if status is Status.UNSAT:
                core = [-literal for literal in _small_core(horizon, limits)]
                penalties.relax(core)
                answer.rule_out(min(penalties.paid - 1, steps) if core else steps)
            yield horizon.work - reported
            reported = horizon.work


def _small_core(horizon: Horizon, limits: Limits) -> list[int]:
    """Small cores overlap less with those to come, and so need fewer counters."""
    core = horizon.backend.core()
    end = horizon.work + _SHRINKING_TICKS
    needed: list[int] = []
    while core and horizon.work < end:
        literal = core.pop()
        if horizon.solve(ints(needed + core), limits, _PROBE_TICKS) is Status.UNSAT:
            blamed = set(horizon.backend.core())
            core = [other for other in core if other in blamed]
        else:
            needed.append(literal)
    return needed + core
