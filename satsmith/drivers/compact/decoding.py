"""Turns a model of a compact encoding into a plan."""

from collections.abc import Mapping
from itertools import compress
from typing import Any

from satsmith.cnf.clauses import Model
from satsmith.domains.planning.task import Steps
from satsmith.drivers.compact.encoding import SEMANTICS_OF
from satsmith.drivers.planning.answer import Answer, PlanResult, polished
from satsmith.drivers.planning.loading import load, require_count
from satsmith.drivers.run import Run
from satsmith.solvers.interface import Status
from satsmith.support.errors import InputError, InternalError
from satsmith.support.limits import Limits
from satsmith.support.reading import Source


def decode(meaning: Mapping[str, Any], status: Status, model: Model | None, run: Run) -> PlanResult:
    require_count("the number of steps in the variable map", meaning["steps"])
    answer = Answer(run, SEMANTICS_OF[meaning["encoding"]], max_steps=meaning["steps"])
    texts = [Source.of(str(meaning[part]), f"<{part} in the map>") for part in ("domain", "problem")]
    with run.until_stopped():
        answer.task = load(texts[0], texts[1], run.limits).task
        if status is Status.UNSAT:
            answer.rule_out(meaning["steps"])
        if model is not None:
            try:
                answer.offer(polished(answer.task, _steps(meaning, model, run.limits), None, run.limits))
            except (InternalError, ValueError) as error:
                raise InputError(f"the variable map does not fit its formula: {error}") from None
    return answer.result()


def _steps(meaning: Mapping[str, Any], model: Model, limits: Limits) -> Steps:
    true = {*meaning["true"], *compress(meaning["kept"], model[1:].tolist())}
    steps = []
    for time in range(meaning["steps"]):
        limits.check()
        shift = time * meaning["width"]
        said = [text for variables, text in meaning["triggers"] if all(v + shift in true for v in variables)]
        if said:
            calls = [" ".join(said)] if meaning["encoding"] == "linear" else said
            steps.append([tuple(str(call).split(" ")) for call in calls])
    return steps
