"""Proves an answer afresh on the reference encoding, and writes the certificate."""

import json
from dataclasses import astuple
from typing import Any

from satsmith.domains.scheduling.replay import Replay
from satsmith.domains.scheduling.table import Table
from satsmith.domains.scheduling.windows import Tightener
from satsmith.drivers.certificates.draft import Draft
from satsmith.drivers.run import Run
from satsmith.drivers.scheduling.claims import PROOF, SCHEDULE, SHOP, STEPS, word_claim
from satsmith.drivers.scheduling.refining import RefiningSolver
from satsmith.drivers.scheduling.result import ScheduleResult
from satsmith.drivers.scheduling.verifying import derive_formula, excluded_makespan
from satsmith.encoders.scheduling.reference import VERSION, reference_network
from satsmith.solvers.interface import UNLIMITED, Status
from satsmith.support.errors import InternalError, Rejected
from satsmith.translators.scheduling.document import write_shop


def certify(draft: Draft, table: Table, result: ScheduleResult, run: Run) -> None:
    """Raises ``Stopped`` if a limit comes first."""
    run.progress("proving the bound for the certificate")
    makespan = excluded_makespan(table, result.makespan, result.deadline)
    steps: list[list[Any]] = []
    Tightener(table, run.limits).windows(makespan, steps)
    try:
        windows = Replay(table, makespan, steps, run.limits)
        unit, chains = (1, []) if windows.impossible else _sufficient_precision(table, windows, run)
        formula = derive_formula(table, windows, unit, chains, run.limits)
    except Rejected as rejection:
        raise InternalError(f"the certificate failed its own check: {rejection}") from None
    if draft.refute(PROOF, formula) is not None:
        raise InternalError("the reference encoding has a model where the search found none")
    draft.put(SHOP, write_shop(table.shop))
    draft.put(STEPS, json.dumps({"windows": steps, "unit": unit, "chains": chains}) + "\n")
    details: dict[str, Any] = {"encoding": VERSION, "answer": result.status}
    if result.operations:
        draft.put(SCHEDULE, json.dumps([astuple(slot) for slot in result.operations], default=str) + "\n")
    else:
        details["deadline"] = "none" if result.deadline is None else str(result.deadline)
    draft.seal(word_claim(table.shop, result.makespan, result.deadline), details)


def _sufficient_precision(table: Table, windows: Replay, run: Run) -> tuple[int, list[list[int]]]:
    """A unit of time, and chains to forbid, with which the encoding has no model."""
    solver = RefiningSolver(reference_network(table, windows.earliest, windows.latest, run.limits), run)
    while solver.unit > 1 and solver.solve(run.limits, UNLIMITED) is Status.UNKNOWN:
        run.limits.check()
    return solver.unit, solver.chains
