"""Reads DIMACS CNF as it is found in the wild."""

import re
from dataclasses import dataclass

import numpy as np

from satsmith.cnf.clauses import MAX_VARIABLES, Clauses, require_dense
from satsmith.cnf.formula import Formula, numbered
from satsmith.support.errors import InputError, Place, warn
from satsmith.support.kinds import expecting, kind_of
from satsmith.support.limits import Limits
from satsmith.support.reading import PathLike, display_name, read_utf8
from satsmith.translators.dimacs.kernel import BadToken, scan

_HEADER = re.compile(rb"p\s+cnf\s+(\d{1,99})\s+(\d{1,99})(\s+0)?\s*", re.IGNORECASE)
_TRAILER = re.compile(rb"%\s*+(0\s*+)?(?:[cC][^\n]*+\s*+)*+")


@dataclass(frozen=True)
class CnfFile:
    """``remarks`` holds each ``w``, ``c p``, ``c t`` and ``c ind`` line with its number, for counting."""

    name: str
    formula: Formula
    remarks: list[tuple[int, str]]


def read_cnf(path: PathLike, limits: Limits | None = None) -> CnfFile:
    data = read_utf8(path, limits)
    with expecting(data, "cnf"):
        return parse_cnf(data, display_name(path), limits)


def parse_cnf(data: bytes, name: str, limits: Limits | None = None) -> CnfFile:
    """From UTF-8 with ``\\n`` line ends."""
    limits = limits or Limits()
    try:
        literals, offsets, starts = scan(data, MAX_VARIABLES, limits)
    except BadToken as bad:
        raise _bad_token(data, name, bad.args[0]) from None
    header, remarks = _sort_remarks(data, name, starts, limits)
    if header is None and (len(literals) + len(offsets) == 1 or kind_of(data) == "shop"):
        raise InputError("holds no formula; expected 'p cnf VARIABLES CLAUSES' and clauses", Place(name))
    declared_vars, declared_clauses = header or (0, None)
    clauses = _settle_ending(Clauses(literals, offsets), declared_clauses, data, name)
    formula = numbered(declared_vars, clauses)
    require_dense(formula.num_vars, len(literals), Place(name))
    if header is None:
        warn("there is no 'p cnf' header, so a cut-off file would go unnoticed", Place(name))
    elif formula.num_vars > declared_vars:
        warn(f"the header declares {declared_vars} variables, but {formula.num_vars} is used", Place(name))
    return CnfFile(name, formula, remarks)


def _sort_remarks(
    data: bytes, name: str, starts: list[int], limits: Limits
) -> tuple[tuple[int, int] | None, list[tuple[int, str]]]:
    header, remarks = None, []
    number, counted = 1, 0
    for start in starts:
        limits.check()
        number, counted = number + data.count(b"\n", counted, start), start
        line = data[start : _line_end(data, start)]
        if line.startswith(b"%"):
            if not _TRAILER.fullmatch(data, start):
                raise InputError("'%' ends a formula, but more follows it", place_in(data, name, start))
        elif line[:1] not in b"pP":
            remarks.append((number, line.decode(errors="replace").rstrip()))
        elif header:
            raise InputError("a file has one 'p' line, and this is a second", place_in(data, name, start))
        elif not (match := _HEADER.fullmatch(line)):
            raise InputError("expected 'p cnf VARIABLES CLAUSES'", place_in(data, name, start))
        elif int(match[1]) > MAX_VARIABLES:
            raise InputError(f"the limit is {MAX_VARIABLES:,} variables", place_in(data, name, start))
        else:
            header = int(match[1]), int(match[2])
    return header, remarks


def _settle_ending(clauses: Clauses, declared: int | None, data: bytes, name: str) -> Clauses:
    """Deal with a missing or a stray last 0. Read wrongly, either could turn the answer into a false "no"."""
    literals, offsets = clauses.literals, clauses.offsets

    def end() -> Place:
        return place_in(data, name, len(data.rstrip()) - 1)

    if offsets[-1] < len(literals):
        if declared not in (None, len(clauses) + 1):
            raise InputError(
                f"the file ends inside clause {len(clauses) + 1} of {declared}: it is cut off", end()
            )
        warn("the last clause has no closing 0; the file may be cut off", end())
        return Clauses(literals, np.append(offsets, len(literals)))
    if declared is None or declared == len(clauses):
        return clauses
    if declared < len(clauses) and offsets[declared] == len(literals):
        return Clauses(literals, offsets[: declared + 1])
    mismatch = f"the header declares {declared} clauses, but there are {len(clauses)}"
    if clauses and offsets[-2] == offsets[-1]:
        raise InputError(
            f"{mismatch}, so this 0 could be stray or an empty clause; correct the header", end()
        )
    warn(mismatch + ("; the file may be cut off" if declared > len(clauses) else ""), Place(name))
    return clauses


def _bad_token(data: bytes, name: str, offset: int) -> InputError:
    word = data[offset : offset + 40].split()[0].decode(errors="replace")
    if re.fullmatch(r"[-+]?0*[1-9]\d*", word):
        message = f"variable {word.lstrip('+-')} is beyond the limit of {MAX_VARIABLES:,}"
    else:
        message = f"expected a literal or 0, found {word!r}"
    return InputError(message, place_in(data, name, offset))


def _line_end(data: bytes, offset: int) -> int:
    end = data.find(b"\n", offset)
    return len(data) if end < 0 else end


def place_in(data: bytes, name: str, offset: int) -> Place:
    start = data.rfind(b"\n", 0, offset) + 1
    line = data[start : _line_end(data, offset)].decode(errors="replace")
    column = len(data[start:offset].decode(errors="replace")) + 1
    return Place(name, data.count(b"\n", 0, start) + 1, column, line)
