"""Opens a certificate for checking. Nothing in it is trusted."""

import os
from itertools import zip_longest
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from satsmith.cnf.formula import Formula
from satsmith.drivers.certificates.manifest import DOMAINS, FILE_NAME, MANIFEST, VERSION, digest
from satsmith.proofs.checking import check_lrat
from satsmith.support.errors import InputError, Place, Rejected
from satsmith.support.limits import Limits
from satsmith.support.reading import PathLike, Source
from satsmith.support.versioned import load_document
from satsmith.translators.dimacs.reader import read_cnf

T = TypeVar("T")


class Certificate:
    """Its methods raise ``Rejected`` when the content is not what was asked for."""

    def __init__(self, path: PathLike, limits: Limits) -> None:
        self.limits = limits
        self._folder = Path(path)
        if not os.path.lexists(self._folder / MANIFEST):
            raise InputError(f"is not a certificate: it has no {MANIFEST}", Place(str(path)))
        manifest = load_document(Source.read(self._inside(MANIFEST), limits), "certificate", VERSION)
        self.domain = _typed(manifest, "domain", str)
        self.claim = _typed(manifest, "claim", str)
        self._details = _typed(manifest, "details", dict)
        self._files = _typed(manifest, "files", dict)
        if self.domain not in DOMAINS:
            raise Rejected(f"the manifest names an unknown domain, {self.domain!r}")
        for name, expected in self._files.items():
            if digest(self._inside(name), limits) != expected:
                raise Rejected(f"{name} has changed since the certificate was written")

    def detail(self, key: str, kind: type[T]) -> T:
        return _typed(self._details, key, kind)

    def source(self, name: str) -> Source:
        return Source.read(self._listed(name), self.limits)

    def require_refuted(self, name: str, derived: Formula) -> None:
        """Check that ``name.cnf`` is exactly what the caller derived, and that ``name.lrat`` refutes it."""
        stored, expected = (
            read_cnf(self._listed(f"{name}.cnf"), self.limits).formula.clauses(),
            derived.clauses(),
        )
        if not (
            np.array_equal(stored.offsets, expected.offsets)
            and np.array_equal(stored.literals, expected.literals)
        ):
            number = next(
                n for n, (one, other) in enumerate(zip_longest(stored, expected), 1) if one != other
            )
            raise Rejected(f"{name}.cnf is not the encoding of the problem: they differ at clause {number}")
        try:
            check_lrat(expected, self._listed(f"{name}.lrat"), self.limits)
        except Rejected as rejection:
            raise Rejected(f"{name}.lrat: {rejection}") from None

    def _listed(self, name: str) -> Path:
        if name not in self._files:
            raise Rejected(f"the manifest does not list {name}")
        return self._inside(name)

    def _inside(self, name: str) -> Path:
        path = self._folder / name
        if not FILE_NAME.fullmatch(name) or path.is_symlink() or not path.is_file():
            raise Rejected(f"{name!r} is not a plain file inside the certificate")
        return path


def _typed(mapping: dict[str, Any], key: str, kind: type[T]) -> T:
    value = mapping.get(key)
    if type(value) is not kind:
        raise Rejected(f"the manifest's '{key}' is missing, or is not of type {kind.__name__}")
    return value
