"""Planning, scheduling and circuit problems, solved through SAT with answers that can be checked."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Each name is imported on first use, so that importing the package costs next to nothing.
_HOMES = {
    "Formula": "cnf.formula",
    "InputError": "support.errors",
    "InputWarning": "support.errors",
    "InternalError": "support.errors",
    "SolveResult": "drivers.sat",
    "Solver": "drivers.solver",
    "Status": "solvers.interface",
    "solve": "drivers.sat",
}

__all__ = [
    "Formula",
    "InputError",
    "InputWarning",
    "InternalError",
    "SolveResult",
    "Solver",
    "Status",
    "solve",
]

if TYPE_CHECKING:
    from satsmith.cnf.formula import Formula
    from satsmith.drivers.sat import SolveResult, solve
    from satsmith.drivers.solver import Solver
    from satsmith.solvers.interface import Status
    from satsmith.support.errors import InputError, InputWarning, InternalError
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'satsmith' has no attribute {name!r}")
        return getattr(import_module(f"satsmith.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
