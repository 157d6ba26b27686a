"""Proofs in the format that was asked for. Solvers write DRAT; LRAT comes from trimming it."""

import tempfile
from pathlib import Path
from typing import BinaryIO, Self

from satsmith.cnf.formula import Formula
from satsmith.proofs.checking import check_drat
from satsmith.solvers.proof import ProofWriter
from satsmith.support.errors import InternalError, Rejected
from satsmith.support.limits import Limits


class LratProof:
    """Streams a solver's steps to a nameless scratch file in ``folder``, to be trimmed afterwards."""

    def __init__(self, folder: Path | None = None) -> None:
        self._scratch = tempfile.TemporaryFile(dir=folder)
        self.writer = ProofWriter(self._scratch, True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._scratch.close()

    def write_lrat(self, formula: Formula, stream: BinaryIO, limits: Limits) -> None:
        self.writer.flush()
        self._scratch.seek(0)
        try:
            check_drat(formula.clauses(), self._scratch, limits, lrat=stream)
        except Rejected as rejection:
            raise InternalError(f"the solver's own proof was rejected: {rejection}") from None
