"""Netlists from Python values. They are written as ``.bench`` text, which certificates and maps store."""

import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from satsmith.domains.circuits.netlist import Netlist
from satsmith.support.errors import InputError
from satsmith.support.limits import Limits
from satsmith.support.reading import Source
from satsmith.translators.circuits.netlists import netlist_from

Net: TypeAlias = str | int
_NAME = re.compile(r"[^\s(),=#]+")


def build_netlist(
    inputs: Iterable[Net], outputs: Iterable[Net], gates: Mapping[Net, Sequence[Net]], name: str = "netlist"
) -> Netlist:
    """``gates`` maps each net to its cell and the nets that it reads, as in ``{"y": ("nand", "a", "b")}``.

    They may come in any order. The cells are those of ``.bench``, with ``dff`` for a flip-flop.
    """
    if not isinstance(gates, Mapping):
        raise InputError(f"the gates are a mapping such as {{'y': ('nand', 'a', 'b')}}, not {gates!r:.40}")
    lines = [f"INPUT({net})" for net in _words(inputs, "the inputs")]
    lines += [f"OUTPUT({net})" for net in _words(outputs, "the outputs")]
    for net, gate in gates.items():
        driven, words = _word(net), _words(gate, f"the cell and inputs of net {net!r:.40}")
        if not words:
            raise InputError(f"net '{driven}' needs a cell, as in ('nand', 'a', 'b')")
        lines.append(f"{driven} = {words[0].upper()}({', '.join(words[1:])})")
    return netlist_from(Source(f"{name}.bench", "".join(f"{line}\n" for line in lines)), None, Limits())


def _words(names: Iterable[Net], what: str) -> list[str]:
    if isinstance(names, str | set | frozenset) or not isinstance(names, Iterable):
        raise InputError(f"{what} must be a list, not {names!r:.40}")
    return [_word(name) for name in names]


def _word(name: Net) -> str:
    if not isinstance(name, str | numbers.Integral):
        raise InputError(f"a net is named by a string or an integer, not {name!r:.40}")
    if not _NAME.fullmatch(word := str(name)) or not word.isprintable():
        raise InputError(f"a name cannot be empty, or hold a space or any of ( ) , = #; found {word!r:.40}")
    return word
