"""The table of backends. A new solver is one module and one row here."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module

from satsmith.solvers.interface import Backend, Capabilities, Setup
from satsmith.solvers.options import Option, Value
from satsmith.support.errors import InputError, did_you_mean


@dataclass(frozen=True)
class Spec:
    """A backend's name, the options that differ from its defaults, and the backends that it runs."""

    name: str
    options: Mapping[str, Value] = field(default_factory=dict)
    members: tuple["Spec", ...] = ()


@dataclass(frozen=True)
class Entry:
    """``home`` makes the backend, and is ``module:name`` below ``satsmith.solvers``; it is imported on first
    use and called with a ``Setup`` and every option by keyword. A backend that runs others has default
    ``members``, and takes specs in place of options."""

    name: str
    home: str
    summary: str
    capabilities: Capabilities
    options: tuple[Option, ...] = ()
    members: tuple[Spec, ...] = ()

    def option(self, name: str) -> Option:
        known = {option.name: option for option in self.options}
        if name not in known:
            hint = did_you_mean(name, known) or "."
            listing = f"Its options are {', '.join(known)}" if known else "It has none"
            raise InputError(f"the solver '{self.name}' has no option '{name}'{hint} {listing}")
        return known[name]


_EVERYTHING = Capabilities(complete=True, incremental=True, proofs=True)
_SYSTEMATIC = Capabilities(complete=True, incremental=False, proofs=True)

_ENTRIES = (
    Entry("auto", "cdcl.backend:Cdcl", "picks a backend for the formula", _EVERYTHING),
    Entry("cdcl", "cdcl.backend:Cdcl", "conflict-driven clause learning", _EVERYTHING),
)
BACKENDS = {entry.name: entry for entry in _ENTRIES}


def lookup(name: str) -> Entry:
    if name not in BACKENDS:
        hint = did_you_mean(name, BACKENDS) or "."
        raise InputError(f"there is no solver '{name}'{hint} The solvers are {', '.join(BACKENDS)}")
    return BACKENDS[name]


def members(spec: Spec) -> tuple[Spec, ...]:
    return spec.members or lookup(spec.name).members


def capabilities(spec: Spec) -> Capabilities:
    parts = [capabilities(member) for member in members(spec)]
    if not parts:
        return lookup(spec.name).capabilities
    # An incomplete member refutes only by unit propagation, which needs no lemmas.
    complete = [part for part in parts if part.complete]
    return Capabilities(
        complete=bool(complete),
        incremental=any(part.incremental for part in parts),
        proofs=bool(complete) and all(part.proofs for part in complete),
    )


def create(spec: Spec, setup: Setup) -> Backend:
    entry = lookup(spec.name)
    if setup.proof is not None and not capabilities(spec).proofs:
        raise InputError(f"the solver '{spec.name}' cannot write proofs; use a complete one, such as cdcl")
    module, name = entry.home.split(":")
    options: dict[str, object] = {option.name: option.default for option in entry.options}
    options.update(spec.options, **({"members": members(spec)} if entry.members else {}))
    backend: Backend = getattr(import_module(f"satsmith.solvers.{module}"), name)(setup, **options)
    backend.capabilities = capabilities(spec)
    return backend
