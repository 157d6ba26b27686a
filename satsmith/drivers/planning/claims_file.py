"""The claims of a certificate as JSON. Atom ``n`` is entry ``n`` of ``atoms``, from 1; ``-n`` is its
negation."""

from typing import Any

from satsmith.encoders.planning.reference.claims import Claims
from satsmith.encoders.planning.reference.model import Fact
from satsmith.support.errors import Rejected
from satsmith.support.reading import Source
from satsmith.support.versioned import dump_document, load_document

_KIND, _CORES, _VERSION = "planning-claims", "planning-cores", 1


def format_claims(claims: Claims) -> str:
    """The reachable atoms come first."""
    facts = [fact for group in (claims.relevant or [], claims.never, *claims.exclusive) for fact in group]
    atoms = dict.fromkeys([*claims.reachable, *(fact.atom for fact in facts)])
    number = {Fact(atom, sign > 0): sign * n for n, atom in enumerate(atoms, 1) for sign in (1, -1)}
    body = {
        "atoms": [" ".join(atom) for atom in atoms],
        "reachable": len(claims.reachable),
        "relevant": None if claims.relevant is None else [number[fact] for fact in claims.relevant],
        "never": [number[fact] for fact in claims.never],
        "exclusive": [[number[fact] for fact in group] for group in claims.exclusive],
    }
    return dump_document(_KIND, _VERSION, body)


def parse_claims(source: Source) -> Claims:
    document = load_document(source, _KIND, _VERSION)
    atoms = [tuple(name.split(" ")) for name in _list(document.get("atoms"), str)]
    reachable, relevant = document.get("reachable"), document.get("relevant")
    if type(reachable) is not int:
        raise Rejected("the claims do not say how many atoms are reachable")

    def facts(numbers: Any) -> list[Fact]:
        if not all(0 < abs(number) <= len(atoms) for number in _list(numbers, int)):
            raise Rejected("the claims refer to an atom that they do not list")
        return [Fact(atoms[abs(number) - 1], number > 0) for number in numbers]

    return Claims(
        atoms[:reachable],
        None if relevant is None else facts(relevant),
        facts(document.get("never")),
        [facts(group) for group in _list(document.get("exclusive"), list)],
    )


def format_cores(cores: list[list[int]]) -> str:
    return dump_document(_CORES, _VERSION, {"cores": cores})


def parse_cores(source: Source) -> list[list[int]]:
    return [_list(core, int) for core in _list(load_document(source, _CORES, _VERSION).get("cores"), list)]


def _list(value: Any, kind: type) -> list[Any]:
    if not isinstance(value, list) or any(type(item) is not kind for item in value):
        raise Rejected(f"the claims are damaged: expected a list of {kind.__name__} values")
    return value
