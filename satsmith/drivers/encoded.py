"""A CNF file with its variable map, so that an outside solver can stand between encoding and decoding.

The map, ``FILE.cnf.map``, holds all that decoding needs, so it outlives changes to the encoders.
"""

import hashlib
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from satsmith import __version__
from satsmith.cnf.clauses import Model
from satsmith.cnf.formula import Formula
from satsmith.drivers.run import Result, Run
from satsmith.solvers.interface import Status
from satsmith.support.errors import InputError, Place
from satsmith.support.limits import Limits
from satsmith.support.reading import PathLike, Source
from satsmith.support.versioned import dump_document, load_document
from satsmith.support.writing import whole_file
from satsmith.translators.dimacs.answers import parse_answer
from satsmith.translators.dimacs.reader import read_cnf
from satsmith.translators.dimacs.writer import write_cnf

MAP_VERSION = 1
#: Each has a module ``drivers.<domain>.decoding`` with ``decode(meaning, status, model, run) -> Result``.
DOMAINS = ("planning", "scheduling", "circuits")


@dataclass(frozen=True)
class Encoded:
    """A problem as CNF. ``question`` says in words what a model would be; ``meaning`` is plain JSON data."""

    domain: str
    formula: Formula
    question: str
    meaning: Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class EncodeResult(Result):
    """The status is ``encoded``."""

    question: str
    cnf: str
    variable_map: str
    variables: int
    clauses: int


def write_encoded(encoded: Encoded, output: PathLike, run: Run, comments: Iterable[str] = ()) -> EncodeResult:
    if output == "-":
        raise InputError("the variable map goes beside the CNF, so the CNF needs a file name, not '-'")
    formula = encoded.formula
    document = {
        "domain": encoded.domain,
        "question": encoded.question,
        "fingerprint": _fingerprint(formula),
        "blocks": [[block.name, block.first, block.size] for block in formula.blocks],
        "meaning": encoded.meaning,
    }
    with whole_file(output) as cnf, whole_file(_map_path(output)) as variable_map:
        write_cnf(cnf, formula, [f"satsmith {__version__}: {encoded.question}", *comments], run.limits)
        cnf.flush()
        variable_map.write(dump_document("map", MAP_VERSION, document).encode())
    return EncodeResult(
        status="encoded",
        question=encoded.question,
        cnf=os.fspath(output),
        variable_map=_map_path(output),
        variables=formula.num_vars,
        clauses=len(formula.clauses()),
        **run.frame(),
    )


def decode(
    cnf: PathLike,
    solver_output: PathLike,
    *,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> Result:
    """Turn an outside solver's answer for an encoded problem into that domain's result.

    A model is checked against the CNF and then against the problem. "Unsatisfiable" is the solver's word.
    """
    run = Run(time_limit=time_limit, memory_limit=memory_limit)
    formula = read_cnf(cnf, run.limits).formula
    document = _read_map(cnf, formula, run.limits)
    answer = Source.read(solver_output, run.limits)
    status, model = parse_answer(answer, formula.num_vars)
    if model is not None:
        _require_model(formula, model, answer)
    decoding = import_module(f"satsmith.drivers.{document['domain']}.decoding")
    try:
        result: Result = decoding.decode(document["meaning"], status, model, run)
    except (KeyError, IndexError, TypeError) as error:
        raise InputError(f"the variable map is damaged: {error!r}", Place(_map_path(cnf))) from error
    if status is Status.UNSAT:
        result.stats["unchecked"] = "this answer is the outside solver's word"
    return result


def _read_map(cnf: PathLike, formula: Formula, limits: Limits) -> dict[str, Any]:
    path = _map_path(cnf)
    if not os.path.exists(path):
        raise InputError("is missing; `satsmith encode` writes it beside the CNF", Place(path))
    document = load_document(Source.read(path, limits), "map", MAP_VERSION)
    if document.get("domain") not in DOMAINS:
        raise InputError(f"names no known domain; expected one of {', '.join(DOMAINS)}", Place(path))
    if document.get("fingerprint") != _fingerprint(formula):
        raise InputError(f"was written for another formula than the one now in {cnf}", Place(path))
    return document


def _require_model(formula: Formula, model: Model, answer: Source) -> None:
    satisfied = formula.clauses().satisfied(model)
    if not satisfied.all():
        raise answer.error(f"is not a model of this formula: it falsifies clause {satisfied.argmin() + 1}")


def _map_path(cnf: PathLike) -> str:
    return f"{os.fspath(cnf)}.map"


def _fingerprint(formula: Formula) -> str:
    clauses = formula.clauses()
    digest = hashlib.sha256(clauses.literals.astype("<i4", copy=False).data)
    digest.update(clauses.offsets.astype("<i8", copy=False).data)
    return digest.hexdigest()
