"""Turns a model into a colouring, a circuit, a route or a circuit's inputs, and checks it without the CNF."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from satsmith.cnf.clauses import Model, signed_model
from satsmith.domains.generating.graphs import route
from satsmith.drivers.run import Result, Run
from satsmith.encoders.generating.synthesis import read_chain
from satsmith.solvers.interface import Status
from satsmith.support.errors import InputError
from satsmith.support.reading import Source
from satsmith.translators.circuits.netlists import netlist_from
from satsmith.translators.circuits.patterns import with_responses
from satsmith.translators.generating.formats import write_blif

Meaning = Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class DecodeResult(Result):
    """``sat``, ``unsat`` or ``unknown``. By ``kind``, the keys of a ``solution`` are ``model``; ``coloring``;
    ``links`` and ``route``; ``inputs`` and ``outputs``; or ``gates`` and ``blif``."""

    kind: str
    solution: dict[str, Any] = field(default_factory=dict)


def decode(meaning: Meaning, status: Status, model: Model | None, run: Run) -> DecodeResult:
    kind = meaning["kind"]
    if model is None:
        return DecodeResult(status="unsat" if status is Status.UNSAT else "unknown", kind=kind, **run.frame())
    try:
        solution = _READERS[kind](meaning, model, run)
    except ValueError as error:
        raise InputError(f"the variable map does not fit its formula: {error}") from None
    return DecodeResult(status="sat", kind=kind, solution=solution, **run.frame())


def _coloring(meaning: Meaning, model: Model, run: Run) -> dict[str, Any]:
    vertices, colors = meaning["vertices"], meaning["colors"]
    color = (model[1 : 1 + vertices * colors].reshape(vertices, colors).argmax(axis=1) + 1).tolist()
    for first, second in meaning["edges"]:
        if color[first - 1] == color[second - 1]:
            raise ValueError(f"the neighbours {first} and {second} have one colour")
    return {"coloring": color}


def _network(meaning: Meaning, model: Model, run: Run) -> dict[str, Any]:
    links = list(compress(meaning["edges"], model[1:].tolist()))
    way = route(links, meaning["vertices"])
    if way is None:
        raise ValueError("the working links do not reach the sink")
    return {"links": links, "route": way}


def _circuit(meaning: Meaning, model: Model, run: Run) -> dict[str, Any]:
    netlist = netlist_from(Source("<netlist in the map>", meaning["netlist"]), None, run.limits)
    pattern = model[np.arange(1, netlist.num_inputs + 1)].astype(np.uint8)
    inputs, outputs = with_responses(netlist, pattern[None])[0]
    if outputs != meaning["response"]:
        raise ValueError("the inputs give other outputs")
    return {"inputs": inputs, "outputs": outputs}


def _synthesis(meaning: Meaning, model: Model, run: Run) -> dict[str, Any]:
    chain = read_chain(meaning["variables"], model)
    if chain.truth_table() != meaning["table"]:
        raise ValueError("the circuit computes another function")
    if meaning["basis"] == "nand" and any(table != "1110" for _, _, table in chain.gates):
        raise ValueError("the circuit has a gate that is not NAND")
    return {"gates": len(chain.gates), "blif": write_blif(chain)}


_READERS: dict[str, Callable[[Meaning, Model, Run], dict[str, Any]]] = {
    "formula": lambda meaning, model, run: {"model": signed_model(model)},
    "coloring": _coloring,
    "network": _network,
    "circuit": _circuit,
    "synthesis": _synthesis,
}
