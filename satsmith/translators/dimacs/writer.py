"""Writes DIMACS CNF."""

from collections.abc import Iterable
from typing import BinaryIO

from satsmith.cnf.formula import Formula
from satsmith.support.limits import Limits
from satsmith.translators.dimacs.kernel import format_clauses


def write_cnf(
    stream: BinaryIO, formula: Formula, comments: Iterable[str] = (), limits: Limits | None = None
) -> None:
    lines = [f"c {line}\n" for comment in comments for line in comment.splitlines()]
    stream.write(f"{''.join(lines)}p cnf {formula.num_vars} {formula.num_clauses}\n".encode(errors="replace"))
    for piece in formula.pieces():
        if limits:
            limits.check()
        stream.write(format_clauses(piece.literals, piece.offsets))
