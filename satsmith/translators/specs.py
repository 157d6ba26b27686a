"""Solver specs, such as ``cdcl``."""

from satsmith.solvers.registry import Spec, lookup


def parse_spec(text: str) -> Spec:
    return Spec(lookup(text.strip().lower()).name)
