"""Finds the instances of an experiment in files, folders and suites."""

import csv
import io
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path

from satsmith.drivers.generating.batch import read_manifest
from satsmith.support.characters import decode
from satsmith.support.errors import InputError, Place
from satsmith.support.kinds import kind_of
from satsmith.support.limits import Limits
from satsmith.support.reading import PathLike, Source, open_bytes

#: The command that each kind of instance is given to, and the endings by which a folder is searched for it.
ENDINGS = {
    "solve": ("cnf",),
    "plan": ("pddl",),
    "schedule": ("fjs", "jsp", "jss", "txt", "csv", "json"),
}
_PDDL = re.compile(r"\(\s*define\s*\(\s*(domain|problem)\s+([^\s()]+)(?:\s*\)\s*\(\s*:domain\s+([^\s()]+))?")
_SUITE_HEADER = re.compile(r'(^|\t) *+"?files"? *+(\t|$)', re.IGNORECASE | re.MULTILINE)
_HEAD_BYTES = 1 << 18


@dataclass(frozen=True)
class Instance:
    """``files`` are a CNF, a domain and a problem, or a shop. ``expected`` is a status, if one is known."""

    command: str
    files: tuple[Path, ...]
    name: str
    expected: str | None = None


def find_instances(paths: Sequence[PathLike], command: str | None, limits: Limits) -> list[Instance]:
    """``command`` says which kind to take from a folder; by default, the first kind that it holds."""
    return _Finder([Path(path) for path in paths], command, limits).instances()


def read_suite(path: PathLike) -> list[tuple[list[Path], dict[str, str]]]:
    """The rows of a tab-separated table. Its ``files`` are relative to it, or to the folder above it."""
    source, here = Source.read(path), Path(path).parent
    rows = []
    header: list[str] = []
    for number, cells in _cells(source):
        if not header:  # a title may stand above it
            header = [cell.lower() for cell in cells] if "files" in map(str.lower, cells) else []
        elif any(cells):
            columns = dict.fromkeys(header, "") | dict(zip(header, cells, strict=False))
            if not columns["files"]:
                raise source.error("expected a file name in the column 'files'", number, 1)
            rows.append((_suite_files(columns["files"], here), columns))
    return rows


def _cells(source: Source) -> Iterator[tuple[int, list[str]]]:
    table = csv.reader(io.StringIO(source.text), delimiter="\t")
    try:
        for cells in table:
            yield table.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise source.error(f"is not a tab-separated table: {error}", table.line_num, 1) from None


def _suite_files(cell: str, here: Path) -> list[Path]:
    """Spaces part the names of a domain and a problem, but a name may hold spaces too."""
    cell = cell.replace("\\", "/")
    splits = [[cell], *([cell[: gap.start()], cell[gap.end() :]] for gap in re.finditer(" +", cell[:4096]))]
    for base, names in product((here, here / os.pardir), splits):
        if all(os.path.exists(base / name) for name in names):
            return [Path(os.path.normpath(base / name)) for name in names]
    base = here if os.path.exists(here / cell.split()[0]) else here / os.pardir
    return [Path(os.path.normpath(base / name)) for name in cell.split()]


def _generated_answers(folder: Path) -> dict[str, str]:
    """What ``generate`` knows of the formulas in a folder. A manifest of another kind says nothing."""
    try:
        entries = read_manifest(folder / "manifest.json")
    except InputError:
        return {}
    return {entry["cnf"]: entry["answer"] for entry in entries if entry.get("answer") in ("sat", "unsat")}


class _Finder:
    def __init__(self, given: list[Path], command: str | None, limits: Limits) -> None:
        self._given = given
        self._command = command
        self._limits = limits
        self._head = cache(self._read_head)
        self._answers = cache(_generated_answers)

    def instances(self) -> list[Instance]:
        found = {instance.files: instance for path in self._given for instance in self._within(path)}
        if not found:
            raise InputError("there is nothing to run: name CNF files, PDDL problems, job shops or suites")
        return list(found.values())

    def _within(self, path: Path) -> Iterator[Instance]:
        if path.is_dir():
            yield from self._of_files(self._listing(path))
        elif ".tsv" in path.name.lower() and _SUITE_HEADER.search(self._head(path)):
            for files, columns in read_suite(path):
                expected = columns.get("expected", "").lower()
                expected = {"solvable": "solved"}.get(expected, expected)
                known = expected if expected in ("sat", "unsat", "solved", "unsolvable") else None
                yield Instance(self._command_for(files[-1]), tuple(files), str(files[-1]), known)
        else:
            yield from self._of_files([path])

    def _listing(self, folder: Path) -> list[Path]:
        files = sorted(path for path in folder.rglob("*") if path.is_file() and not path.name.startswith("."))
        for command in [self._command] if self._command else ENDINGS:
            pattern = re.compile(rf".*\.({'|'.join(ENDINGS[command])})(\.gz|\.xz|\.bz2)?", re.IGNORECASE)
            chosen = [path for path in files if pattern.fullmatch(path.name) and path.name != "manifest.json"]
            if command == "schedule":  # the published shops have no ending at all
                chosen += [path for path in files if not path.suffix]
            if chosen:
                return chosen
        raise InputError("holds no CNF, PDDL or job-shop file", Place(str(folder)))

    def _of_files(self, paths: Iterable[Path]) -> Iterator[Instance]:
        for path in paths:
            command, pddl = self._command_for(path), self._pddl(path)
            if command != "plan":
                yield Instance(command, (path,), str(path), self._answers(path.parent).get(path.name))
            elif pddl and pddl[1] == "problem":
                yield Instance(command, (self._domain_for(path, pddl[3]), path), str(path))

    def _command_for(self, path: Path) -> str:
        if self._pddl(path):
            return "plan"
        is_cnf = ".cnf" in map(str.lower, path.suffixes) or kind_of(self._head(path)) == "cnf"
        return "solve" if is_cnf else "schedule"

    def _domain_for(self, problem: Path, name: str | None) -> Path:
        """Of the domains that were named or lie beside it, the best fit by name and file name."""
        beside = sorted(path for path in problem.parent.iterdir() if ".pddl" in path.name.lower())
        domains = [
            path for path in self._given + beside if (pddl := self._pddl(path)) and pddl[1] == "domain"
        ]
        if not domains:
            raise InputError(
                "is a PDDL problem, but no domain was named or lies beside it", Place(str(problem))
            )

        def fit(domain: Path) -> tuple[bool, ...]:
            numbers = [re.findall(r"\d+", path.name)[:1] for path in (domain, problem)]
            declared = self._pddl(domain)
            return (
                bool(declared and declared[2] == name),
                domain in self._given,
                domain.parent == problem.parent,
                numbers[0] == numbers[1],
            )

        return max(domains, key=fit)

    def _pddl(self, path: Path) -> re.Match[str] | None:
        return _PDDL.search(re.sub(r";.*", "", self._head(path))) if not path.is_dir() else None

    def _read_head(self, path: Path) -> str:
        self._limits.check()
        with open_bytes(path, self._limits) as stream:
            return decode(stream.read(_HEAD_BYTES), str(path), has_names=False).lower()
