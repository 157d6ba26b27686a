"""Checks that a proof refutes a formula. Each function returns counts, or raises ``Rejected``."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike as OsPath
from typing import BinaryIO

from satsmith.cnf.clauses import Clauses
from satsmith.proofs.lrat import LratChecker
from satsmith.proofs.scanner import Scanner
from satsmith.support.errors import InternalError, Rejected
from satsmith.support.limits import Limits
from satsmith.support.reading import PathLike, open_bytes

_HEAD_BYTES = 1 << 16


def check_proof(
    clauses: Clauses, proof: PathLike | BinaryIO, limits: Limits, kind: str | None = None
) -> dict[str, int]:
    """``kind`` is ``drat`` or ``lrat``; without it, and for text or binary, the content decides."""
    with _opened(proof, limits) as (head, stream):
        if kind == "lrat" or (kind is None and _looks_like_lrat(head)):
            return _check_lrat(clauses, _scanner(head, stream, limits), limits)
        return _check_drat(clauses, _scanner(head, stream, limits), limits, None)


def check_lrat(clauses: Clauses, proof: PathLike | BinaryIO, limits: Limits) -> dict[str, int]:
    return check_proof(clauses, proof, limits, "lrat")


def check_drat(
    clauses: Clauses, proof: PathLike | BinaryIO, limits: Limits, lrat: BinaryIO | None = None
) -> dict[str, int]:
    """Also writes the trimmed proof to ``lrat``, if that is given."""
    with _opened(proof, limits) as (head, stream):
        return _check_drat(clauses, _scanner(head, stream, limits), limits, lrat)


def _check_lrat(clauses: Clauses, scanner: Scanner, limits: Limits) -> dict[str, int]:
    checker = LratChecker()
    checker.load(clauses.literals, clauses.offsets, limits)
    return {"steps": checker.read(scanner)}


def _check_drat(clauses: Clauses, scanner: Scanner, limits: Limits, lrat: BinaryIO | None) -> dict[str, int]:
    from satsmith.proofs.backward import Trimmer
    from satsmith.proofs.database import Database
    from satsmith.proofs.forward import Replay

    database = Database()
    replay = Replay(database)
    replay.load(clauses.literals, clauses.offsets, limits)
    steps = replay.read(scanner)
    trimmer = Trimmer(database)
    trimmer.trim(limits)
    checker = LratChecker()
    checker.load(clauses.literals, clauses.offsets, limits)
    try:
        lemmas = trimmer.emit(checker, lrat, limits)
    except Rejected as rejection:
        raise InternalError(f"the LRAT checker rejected the trimmed proof: {rejection}") from None
    if not checker.refuted:
        raise InternalError("the trimmed proof does not end in the empty clause")
    return {"steps": steps, "lemmas_needed": lemmas}


@contextmanager
def _opened(proof: PathLike | BinaryIO, limits: Limits) -> Iterator[tuple[bytes, BinaryIO]]:
    if isinstance(proof, str | OsPath):
        with open_bytes(proof, limits) as stream:
            yield stream.read(_HEAD_BYTES).removeprefix(b"\xef\xbb\xbf"), stream
    else:
        yield proof.read(_HEAD_BYTES), proof


def _scanner(head: bytes, stream: BinaryIO, limits: Limits) -> Scanner:
    return Scanner(head, stream, _is_binary(head), limits)


def _is_binary(head: bytes) -> bool:
    return head.startswith(b"a") or (head.startswith(b"d") and (b"\0" in head or not head.isascii()))


def _looks_like_lrat(head: bytes) -> bool:
    if _is_binary(head):  # in DRAT, each 0 ends a step, and an "a" or a "d" starts the next
        return re.search(rb"\0[^ad]", head) is not None
    line = next((line for line in head.splitlines() if line.strip()[:1] not in (b"", b"c")), b"")
    words = line.split()
    return bool(words) and words[0].isdigit() and (words[1:2] == [b"d"] or b"0" in words[1:-1])
