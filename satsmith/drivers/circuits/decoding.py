"""Turns an outside solver's model into a pattern or a diagnosis, and confirms it by simulation."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from satsmith.cnf.clauses import Model
from satsmith.domains.circuits.coverage import first_detections
from satsmith.domains.circuits.faults import NONE, as_faults, effects_of
from satsmith.domains.circuits.netlist import Netlist
from satsmith.domains.circuits.simulation import Simulator
from satsmith.drivers.circuits.atpg import AtpgResult
from satsmith.drivers.circuits.diagnosing import DiagnoseResult, suspects_in
from satsmith.drivers.circuits.explaining import unexplained
from satsmith.drivers.circuits.loading import load_patterns
from satsmith.drivers.run import Result, Run
from satsmith.encoders.circuits.layout import Layout
from satsmith.solvers.interface import Status
from satsmith.support.errors import InputError, warn
from satsmith.support.reading import Source
from satsmith.translators.circuits.fault_names import FaultNames
from satsmith.translators.circuits.netlists import SUFFIXES, netlist_from
from satsmith.translators.circuits.patterns import with_responses


def decode(meaning: Mapping[str, Any], status: Status, model: Model | None, run: Run) -> Result:
    source = Source(f"{meaning['name']}{SUFFIXES[meaning['format']]}", meaning["netlist"])
    netlist = netlist_from(source, meaning["top"], run.limits)
    return {"fault": _pattern, "diagnosis": _diagnosis}[meaning["kind"]](netlist, meaning, status, model, run)


def _pattern(
    netlist: Netlist, meaning: Mapping[str, Any], status: Status, model: Model | None, run: Run
) -> Result:
    name = meaning["fault"]
    if status is Status.UNSAT:
        return AtpgResult(status="complete", faults=1, redundant_faults=[name], **run.frame())
    if model is None:
        return AtpgResult(status="unknown", faults=1, aborted_faults=[name], **run.frame())
    variables = np.array([meaning["inputs"][index] for index in range(netlist.num_inputs)], dtype=np.int64)
    pattern = (model[variables] & (variables != 0)).astype(np.uint8)[None]
    effects = effects_of(as_faults([FaultNames(netlist).parse(name)]))
    if first_detections(Simulator(netlist, run.limits), pattern, effects)[0] == NONE:
        raise InputError(f"the model's pattern does not detect {name}; the variable map is damaged")
    return AtpgResult(
        status="complete", faults=1, detected=1, tests=with_responses(netlist, pattern), **run.frame()
    )


def _diagnosis(
    netlist: Netlist, meaning: Mapping[str, Any], status: Status, model: Model | None, run: Run
) -> Result:
    kind = meaning["model"]
    if status is Status.UNSAT:
        bound = meaning["max_faults"]
        run.stats["max_faults"] = bound
        return DiagnoseResult(status="unexplained", model=kind, lower_bound=bound + 1, **run.frame())
    if model is None:
        return DiagnoseResult(status="unknown", model=kind, **run.frame())
    seen = load_patterns(netlist, meaning["observations"], run.limits, need_outputs=True)
    explanation = Layout.from_lists(netlist, kind, meaning["variables"]).explanation(model)
    if len(unexplained(Simulator(netlist, run.limits), seen, list(range(len(seen.numbers))), explanation)):
        if kind != "bridge":
            raise InputError(
                "the model's faults do not explain the observations; the variable map is damaged"
            )
        warn("the model's bridges explain the observations only through a loop that does not settle")
        return DiagnoseResult(status="unknown", model=kind, **run.frame())
    names, faults = FaultNames(netlist), explanation.faults
    if not len(faults):
        return DiagnoseResult(status="healthy", model=kind, cardinality=0, complete=True, **run.frame())
    return DiagnoseResult(
        status="diagnosed",
        model=kind,
        cardinality=len(faults),
        diagnoses=[names.of(faults)],
        suspects=suspects_in(netlist, Counter(map(tuple, faults.tolist())), names.name),
        groups=[[0]],
        **run.frame(),
    )
