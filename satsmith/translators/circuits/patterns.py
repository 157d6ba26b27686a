"""Pattern and observation files: ``N: INPUTBITS OUTPUTBITS``, with ``*`` comments."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from satsmith.domains.circuits.faults import as_faults
from satsmith.domains.circuits.netlist import Bits, Netlist, X
from satsmith.domains.circuits.simulation import Simulator
from satsmith.support.errors import warn
from satsmith.support.kinds import expecting
from satsmith.support.limits import Limits
from satsmith.support.reading import Source

_TO_VALUES = bytes.maketrans(b"01Xx", b"\0\1\2\2")
_TO_TEXT = bytes.maketrans(b"\0\1\2", b"01X")
_NUMBER = re.compile(r"\s*([0-9]{1,18})\s*:")
_WRONG = re.compile(r"[^01Xx\s]")
#: The first line of what ``atpg`` writes or prints counts the patterns.
_DECLARED = re.compile(
    r"\* (?:tests for|complete:|partial:) .*; ([0-9][0-9,]{0,17}) patterns? *$", re.MULTILINE
)


@dataclass(frozen=True)
class Patterns:
    """``numbers`` are the file's own. Outputs that it does not give are ``X``."""

    numbers: list[int]
    inputs: Bits
    outputs: Bits


def parse_patterns(source: Source, netlist: Netlist, limits: Limits, need_outputs: bool = False) -> Patterns:
    with expecting(source.text, "patterns"):
        return _patterns(source, netlist, limits, need_outputs)


def warn_if_cut_off(source: Source, patterns: Patterns) -> None:
    """A cut inside a row of bits is an error. This looks for the cuts that leave every row whole."""
    count, declared = len(patterns.numbers), _DECLARED.match(source.text)
    body, _, last = source.text.rstrip().rpartition("\n")
    if declared and count < int(declared[1].replace(",", "")):
        found = f"the first line counts {declared[1]} patterns, but there are {count:,}"
        warn(f"{found}; the file may be cut off", source.place(1))
    elif not count:
        warn("holds no pattern; the file may be cut off", source.place())
    elif _lost_its_outputs(last, patterns):
        place = source.place(body.count("\n") + 2)
        warn("the last pattern has no outputs, unlike the one before; the file may be cut off", place)


def _lost_its_outputs(line: str, patterns: Patterns) -> bool:
    words = _without_comment(line).rpartition(":")[2].split()
    given = (patterns.outputs[-2:] != X).any(axis=1).tolist()
    return len(words) == 1 and given == [True, False]


def _patterns(source: Source, netlist: Netlist, limits: Limits, need_outputs: bool) -> Patterns:
    numbers: list[int] = []
    rows = []
    for line, text in enumerate(source.text.split("\n"), 1):
        limits.check()
        text = _without_comment(text)
        if not text.strip():
            continue
        number = _NUMBER.match(text)
        start = number.end() if number else 0
        if wrong := _WRONG.search(text, start):
            raise source.error(f"expected 0, 1 or X, found {wrong[0]!r}", line, wrong.start() + 1)
        words = text[start:].split() if netlist.num_inputs else ["", *text[start:].split()]
        if len(words) == 1 and not need_outputs:
            words.append("X" * netlist.num_outputs)
        if list(map(len, words)) != [netlist.num_inputs, netlist.num_outputs]:
            column = len(text) - len(text[start:].lstrip()) + 1
            raise source.error(_wrong_widths(netlist, text[start:].split()), line, column)
        numbers.append(int(number[1]) if number else len(numbers) + 1)
        rows.append("".join(words))
    values = np.frombuffer("".join(rows).encode().translate(_TO_VALUES), dtype=np.uint8)
    table = values.reshape(len(rows), netlist.num_inputs + netlist.num_outputs)
    return Patterns(numbers, table[:, : netlist.num_inputs].copy(), table[:, netlist.num_inputs :].copy())


def _without_comment(line: str) -> str:
    return line.partition("*")[0].partition("#")[0]


def _wrong_widths(netlist: Netlist, words: list[str]) -> str:
    scan = f", each ending with {netlist.num_scan_cells} for the scan cells" if netlist.num_scan_cells else ""
    found = " and ".join(str(len(word)) for word in words[:4]) or "none"
    return (
        f"expected {netlist.num_inputs} input bits and {netlist.num_outputs} output bits{scan}; found {found}"
    )


def bit_strings(rows: Bits) -> list[str]:
    return [row.tobytes().translate(_TO_TEXT).decode() for row in rows]


def with_responses(netlist: Netlist, patterns: Bits) -> list[tuple[str, str]]:
    """Each pattern with the good circuit's outputs. This is part of reporting, so no limit stops it."""
    responses = Simulator(netlist, None).respond(patterns, as_faults([]))
    return list(zip(bit_strings(patterns), bit_strings(responses), strict=True))


def pattern_lines(patterns: Iterable[tuple[str, str]]) -> list[str]:
    return [f"{number}: {inputs} {outputs}" for number, (inputs, outputs) in enumerate(patterns, 1)]


def format_patterns(netlist: Netlist, patterns: Sequence[tuple[str, str]]) -> str:
    count = "1 pattern" if len(patterns) == 1 else f"{len(patterns):,} patterns"
    header = [
        f"* tests for {' '.join(netlist.name.split())}; {count}",
        f"* inputs: {' '.join(netlist.inputs)}",
        f"* outputs: {' '.join(netlist.outputs)}",
    ]
    return "\n".join([*header, *pattern_lines(patterns), ""])
