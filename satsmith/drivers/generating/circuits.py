"""The circuit and fault families."""

import hashlib
import re
from collections.abc import Callable
from pathlib import PurePath
from random import Random
from typing import Any

import numpy as np

from satsmith.cnf.shuffling import random_state
from satsmith.domains.circuits.faults import (
    BRIDGE_KINDS,
    Faults,
    as_faults,
    bridges_between,
    collapse,
    sample_pairs,
)
from satsmith.domains.circuits.netlist import Netlist
from satsmith.domains.generating import logic
from satsmith.drivers.circuits.encoding import fault_question
from satsmith.drivers.encoded import Encoded
from satsmith.drivers.generating.batch import Batch, Question
from satsmith.encoders.generating.formulas import encode_inversion
from satsmith.support.errors import InputError, warn
from satsmith.support.reading import Source
from satsmith.translators.circuits.fault_names import FaultNames
from satsmith.translators.circuits.netlists import SUFFIXES, netlist_from, read_netlist
from satsmith.translators.circuits.patterns import with_responses
from satsmith.translators.generating.formats import write_bench


def circuit(batch: Batch, **shape: Any) -> None:
    for draw in batch.draws(_label(**shape)):
        netlist = _generated(batch, draw.name, draw.rng, **shape)
        hidden = np.array([[draw.rng.getrandbits(1) for _ in netlist.inputs]], dtype=np.uint8)
        response = with_responses(netlist, hidden)[0][1]
        meaning = {"kind": "circuit", "netlist": netlist.text, "response": response}
        question = f"do some inputs give {draw.name} the outputs {response}?"
        encoded = Encoded("generating", encode_inversion(netlist, response), question, meaning)
        batch.write(
            draw, {f"{draw.name}.bench": netlist.text}, [Question(batch.writer(encoded), answer="sat")]
        )


def stuck_at(batch: Batch, **source: Any) -> None:
    def choose(netlist: Netlist, rng: Random) -> Faults:
        faults = collapse(netlist).faults
        return faults[random_state(rng.getrandbits(64)).permutation(len(faults))]

    _write_faults(batch, choose, (), **source)


def bridge(batch: Batch, bridge_kind: str, **source: Any) -> None:
    kinds = [number for name, number in BRIDGE_KINDS.items() if bridge_kind in (name, "any")]

    def choose(netlist: Netlist, rng: Random) -> Faults:
        pairs = sample_pairs(netlist, batch.count, rng.getrandbits(64))
        return as_faults(rng.choice(bridges_between(*pair, [rng.choice(kinds)])) for pair in pairs)

    _write_faults(batch, choose, (bridge_kind,), **source)


def _write_faults(
    batch: Batch,
    choose: Callable[[Netlist, Random], Faults],
    details: tuple[str, ...],
    netlist: str | None,
    top: str | None,
    **shape: Any,
) -> None:
    """All the faults are in one circuit, and no two are the same."""
    if netlist is not None:
        design = read_netlist(netlist, top, batch.run.limits)
        digest = hashlib.sha256(f"{top} {design.text}".encode()).hexdigest()[:6]
        label = f"{re.sub(r'[^A-Za-z0-9_]', '_', design.name)[:40]}-{digest}"
        batch.parameters = {**batch.parameters, "netlist": PurePath(netlist).name}
    elif top is not None:
        raise InputError("--top chooses a module of --netlist, which is not given")
    else:
        label = _label(**shape)
        design = _generated(batch, batch.name(label), Random(f"{label} {batch.run.seed}"), **shape)
    faults, names = choose(design, Random(batch.name(label))), FaultNames(design)
    if len(faults) < batch.count:
        warn(f"the circuit has only {len(faults):,} such faults")
    files = {batch.name(label) + SUFFIXES[design.format]: design.text}
    for fault, draw in zip(faults, batch.draws(label, *details), strict=False):
        encoded = fault_question(design, names.name(fault.tolist()), batch.run)
        batch.write(draw, files, [Question(batch.writer(encoded))])


def _label(kind: str, bits: int, inputs: int, gates: int) -> str:
    return f"random-{inputs}-{gates}" if kind == "random" else f"{kind}-{bits}"


def _generated(
    batch: Batch, name: str, rng: Random, kind: str, bits: int, inputs: int, gates: int
) -> Netlist:
    if kind == "random":
        made = logic.random_logic(inputs, gates, rng, batch.run.limits)
    else:
        made = logic.adder(bits) if kind == "adder" else logic.multiplier(bits, batch.run.limits)
    return netlist_from(Source(f"{name}.bench", write_bench(made)), None, batch.run.limits)
