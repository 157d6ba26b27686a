"""Netlists, patterns and fault lists from the arguments of the API."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from satsmith.domains.circuits.faults import (
    BRIDGE_KINDS,
    STUCK_1,
    Faults,
    as_faults,
    bridges_between,
    collapse,
    sample_pairs,
)
from satsmith.domains.circuits.netlist import Netlist
from satsmith.support.errors import InputError
from satsmith.support.limits import Limits
from satsmith.support.reading import PathLike, Source
from satsmith.translators.circuits.fault_names import FaultNames
from satsmith.translators.circuits.netlists import read_netlist
from satsmith.translators.circuits.patterns import Patterns, parse_patterns

#: A file, or for each pattern its input bits or its input and output bits, as strings of 0, 1 and X.
PatternsLike: TypeAlias = PathLike | Iterable[str | tuple[str, str]]
DEFAULT_SAMPLE = 1000
MAX_SAMPLE = 10_000_000


@dataclass(frozen=True)
class Bridges:
    """Which bridges to consider: those of ``kinds`` between the ``pairs`` of nets (a file, or names).

    Without pairs, ``atpg`` and ``grade`` draw a ``sample`` of pairs by the seed, and ``diagnose`` takes all.
    """

    pairs: PathLike | Sequence[tuple[str, str]] | None = None
    sample: int | None = None
    kinds: Sequence[str] = tuple(BRIDGE_KINDS)

    def __post_init__(self) -> None:
        if not self.kinds or not set(self.kinds) <= set(BRIDGE_KINDS):
            raise InputError(f"the kinds of bridge are {', '.join(BRIDGE_KINDS)}, not {self.kinds!r}")
        if self.sample is not None and self.pairs is not None:
            raise InputError("give either a list of bridges or the size of a sample, not both")
        if self.sample is not None and not 1 <= self.sample <= MAX_SAMPLE:
            raise InputError(f"a sample has from 1 to {MAX_SAMPLE:,} pairs, not {self.sample}")

    @property
    def kind_numbers(self) -> list[int]:
        return [number for name, number in BRIDGE_KINDS.items() if name in self.kinds]

    def faults(self, netlist: Netlist, seed: int, limits: Limits) -> Faults:
        names, kinds = FaultNames(netlist), self.kind_numbers
        if isinstance(self.pairs, str | os.PathLike):
            source = Source.read(self.pairs, limits)
            faults = names.parse_list(source, kinds, limits)
            if len(stuck := faults[faults[:, 0] <= STUCK_1]):
                raise source.error(f"lists '{names.of(stuck[:1])[0]}', which is not a bridge")
            return faults
        if self.pairs is None:
            pairs = sample_pairs(netlist, self.sample or DEFAULT_SAMPLE, seed)
        else:
            pairs = (names.pair(*pair) for pair in self.pairs)
        rows: dict[tuple[int, int, int], None] = {}
        for pair in pairs:
            limits.check()
            rows.update(dict.fromkeys(bridges_between(*pair, kinds)))
        return as_faults(rows)


#: ``stuck-at`` (all, collapsed), ``bridge`` (a sample), chosen bridges, or a list of names.
FaultsLike: TypeAlias = str | Bridges | Sequence[str]


def load_netlist(netlist: PathLike | Netlist, top: str | None, limits: Limits) -> Netlist:
    return netlist if isinstance(netlist, Netlist) else read_netlist(netlist, top, limits)


def load_faults(netlist: Netlist, faults: FaultsLike, seed: int, limits: Limits) -> Faults:
    if faults == "stuck-at":
        return collapse(netlist).faults
    if faults == "bridge":
        faults = Bridges()
    if isinstance(faults, Bridges):
        return faults.faults(netlist, seed, limits)
    if isinstance(faults, str):
        raise InputError(f"the faults are 'stuck-at', 'bridge', Bridges or a list of names, not '{faults}'")
    names = FaultNames(netlist)
    rows: dict[tuple[int, int, int], None] = {}
    for name in faults:
        limits.check()
        rows[names.parse(name)] = None
    return as_faults(rows)


def load_patterns(netlist: Netlist, patterns: PatternsLike, limits: Limits, need_outputs: bool) -> Patterns:
    if isinstance(patterns, str | os.PathLike):
        source = Source.read(patterns, limits)
    else:
        lines = (pattern if isinstance(pattern, str) else " ".join(pattern) for pattern in patterns)
        source = Source.of("\n".join(lines), "<patterns>")
    parsed = parse_patterns(source, netlist, limits, need_outputs)
    if need_outputs and not parsed.numbers:
        raise source.error("holds no observation")
    return parsed


def describe_circuit(netlist: Netlist) -> dict[str, int]:
    """For a result's statistics."""
    return {
        "inputs": netlist.num_inputs - netlist.num_scan_cells,
        "outputs": netlist.num_outputs - netlist.num_scan_cells,
        "scan_cells": netlist.num_scan_cells,
        "gates": len(netlist.gates),
    }
