"""A sum of products as gates: one primitive if it is one, so that its faults are those of other formats."""

from collections.abc import Sequence
from functools import cache, reduce
from operator import and_, or_, xor

from satsmith.domains.circuits.netlist import AND, BUFFER, INVERTED, NOT, OR, XOR
from satsmith.support.limits import Limits
from satsmith.translators.circuits.builder import NetlistBuilder, Signal

_WIDEST_TABLE = 12


def add_cover(
    builder: NetlistBuilder, net: str, inputs: Sequence[str], cubes: Sequence[str], value: bool, at: int
) -> None:
    """``net`` has ``value`` where some cube matches the inputs, and the other value elsewhere."""
    inverted = 0 if value else INVERTED
    if (kind := _primitive(cubes, len(inputs), builder.limits)) is not None:
        builder.gate(net, kind ^ inverted, inputs, at)
        return
    # A buffer for each input keeps it one pin, with one pair of faults, however many cubes read it.
    pins = [builder.part(net, BUFFER, [name], at) for name in inputs]
    literals: dict[str, list[Signal]] = {"1": pins, "0": [builder.part(net, NOT, [pin], at) for pin in pins]}
    products = []
    for cube in cubes:
        builder.limits.check()
        factors = [literals[sign][index] for index, sign in enumerate(cube) if sign != "-"]
        products.append(builder.part(net, AND, factors, at))
    builder.gate(net, OR ^ inverted, products, at)


def _primitive(cubes: Sequence[str], width: int, limits: Limits) -> int | None:
    if width > _WIDEST_TABLE:
        return None
    columns, everything, kinds = _tables(width)
    table = 0
    for cube in set(cubes):
        limits.check()
        factors = (c if sign == "1" else ~c for c, sign in zip(columns, cube, strict=True) if sign != "-")
        table |= reduce(and_, factors, everything)
    return kinds.get(table)


@cache
def _tables(width: int) -> tuple[list[int], int, dict[int, int]]:
    """As truth tables in integers: each input, the constant 1, and the primitives."""
    columns = [sum(1 << row for row in range(1 << width) if row >> index & 1) for index in range(width)]
    everything = (1 << (1 << width)) - 1
    plain = {
        XOR: reduce(xor, columns, 0),
        OR: reduce(or_, columns, 0),
        AND: reduce(and_, columns, everything),
    }
    kinds = {table ^ everything: kind | INVERTED for kind, table in plain.items()}
    return columns, everything, kinds | {table: kind for kind, table in plain.items()}
