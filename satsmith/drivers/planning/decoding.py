"""Turns an outside solver's answer into a plan."""

from collections.abc import Mapping
from typing import Any

from satsmith.cnf.clauses import Model
from satsmith.drivers.planning.answer import Answer, PlanResult, polished
from satsmith.drivers.planning.loading import load, require_count, require_semantics
from satsmith.drivers.run import Run
from satsmith.encoders.planning.stepping import Layout
from satsmith.solvers.interface import Status
from satsmith.support.errors import InputError, InternalError
from satsmith.support.reading import Source


def decode(meaning: Mapping[str, Any], status: Status, model: Model | None, run: Run) -> PlanResult:
    steps, semantics = meaning["steps"], meaning["semantics"]
    require_count("the number of steps in the variable map", steps)
    require_semantics(semantics)
    answer = Answer(run, semantics, max_steps=steps)
    with run.until_stopped():
        domain, problem = (
            Source.of(str(meaning[part]), f"<{part} in the map>") for part in ("domain", "problem")
        )
        task = answer.task = load(domain, problem, run.limits).task
        if status is Status.UNSAT:
            answer.rule_out(steps)
        elif model is not None:
            chosen = Layout(**meaning["layout"]).steps(model, steps)
            calls = [
                [tuple(str(meaning["actions"][action]).split(" ")) for action in step] for step in chosen
            ]
            try:
                answer.offer(polished(task, calls, None, run.limits))
            except InternalError as error:
                raise InputError(f"the variable map does not fit its formula: {error}") from None
    return answer.result()
