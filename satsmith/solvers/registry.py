"""The table of backends. A new solver is one module and one row here."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TypeAlias

from satsmith.solvers.interface import Backend, Capabilities, Setup
from satsmith.support.errors import InputError, did_you_mean

Value: TypeAlias = bool | int | float | str | None


@dataclass(frozen=True)
class Option:
    """A backend's parameter. Numbers lie from ``low`` to ``high``; words are among ``choices``."""

    name: str
    kind: type
    default: Value
    help: str
    low: float = 0
    high: float = 2**31 - 1
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Entry:
    """``home`` is the backend's class, as ``module:Class`` below ``satsmith.solvers``; it is imported on
    first use and called with a ``Setup`` and every option by keyword."""

    name: str
    home: str
    summary: str
    capabilities: Capabilities
    options: tuple[Option, ...] = ()


@dataclass(frozen=True)
class Spec:
    """A backend's name, and the options that differ from its defaults."""

    name: str
    options: Mapping[str, Value] = field(default_factory=dict)


_EVERYTHING = Capabilities(complete=True, incremental=True, proofs=True)

BACKENDS = {
    entry.name: entry
    for entry in (
        Entry("auto", "cdcl.backend:Cdcl", "picks a backend for the formula", _EVERYTHING),
        Entry("cdcl", "cdcl.backend:Cdcl", "conflict-driven clause learning", _EVERYTHING),
    )
}


def lookup(name: str) -> Entry:
    if name not in BACKENDS:
        hint = did_you_mean(name, BACKENDS) or "."
        raise InputError(f"there is no solver '{name}'{hint} The solvers are {', '.join(BACKENDS)}")
    return BACKENDS[name]


def capabilities(spec: Spec) -> Capabilities:
    return lookup(spec.name).capabilities


def create(spec: Spec, setup: Setup) -> Backend:
    entry = lookup(spec.name)
    if setup.proof is not None and not capabilities(spec).proofs:
        raise InputError(f"the solver '{spec.name}' cannot write proofs; use a complete one, such as cdcl")
    module, name = entry.home.split(":")
    options = {option.name: option.default for option in entry.options} | dict(spec.options)
    backend: Backend = getattr(import_module(f"satsmith.solvers.{module}"), name)(setup, **options)
    backend.capabilities = capabilities(spec)
    return backend
