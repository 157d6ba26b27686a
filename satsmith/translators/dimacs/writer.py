"""Writes DIMACS CNF."""

from collections.abc import Iterable
from typing import BinaryIO

from satsmith.cnf.formula import Formula
from satsmith.support.limits import Limits
from satsmith.translators.dimacs.kernel import format_clauses

_CLAUSES_PER_WRITE = 1 << 15


def write_cnf(
    stream: BinaryIO, formula: Formula, comments: Iterable[str] = (), limits: Limits | None = None
) -> None:
    clauses = formula.clauses()
    lines = [f"c {line}\n" for comment in comments for line in comment.splitlines()]
    stream.write(f"{''.join(lines)}p cnf {formula.num_vars} {len(clauses)}\n".encode(errors="replace"))
    for first in range(0, len(clauses), _CLAUSES_PER_WRITE):
        if limits:
            limits.check()
        stream.write(
            format_clauses(clauses.literals, clauses.offsets[first : first + _CLAUSES_PER_WRITE + 1])
        )
