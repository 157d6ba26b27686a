"""Chooses which gates of a failing cone to draw, and where."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from satsmith.domains.circuits.netlist import Netlist, reachable

MOST_NODES = 90
_SWEEPS = 4
_LANE_HEIGHT = 0.25


@dataclass(frozen=True)
class Schematic:
    """``places`` has a column and a row for each drawn node. A wire is the places that it passes, and the
    two nodes that it joins. ``cone_size`` counts the nets that could have been drawn."""

    places: dict[int, tuple[int, float]]
    wires: list[tuple[int, int, list[tuple[int, float]]]]
    cone_size: int


def lay_out(netlist: Netlist, ports: list[int], suspects: list[int]) -> Schematic:
    """The whole cone of the ports if it is small; else the suspects and the way from them to the ports."""
    cone = reachable(netlist.fanin_lists, [*ports, *suspects])
    size = int((cone & netlist.named).sum())
    nodes = _choose(netlist, ports, suspects, cone.tolist(), whole=size + len(ports) <= MOST_NODES)
    edges = [(source, node) for node in nodes for source in _sources(netlist, node) if source in nodes]
    return Schematic(*_place(sorted(nodes), edges, set(ports)), size)


def _sources(netlist: Netlist, node: int) -> list[int]:
    """The nets that a gate reads, seen through the parts of a complex gate."""
    found = dict.fromkeys(netlist.fanin_lists[node])
    queue = list(found)
    for source in queue:
        if not netlist.named[source]:
            queue += [inner for inner in netlist.fanin_lists[source] if inner not in found]
            found.update(dict.fromkeys(netlist.fanin_lists[source]))
    return [source for source in found if netlist.named[source]]


def _choose(
    netlist: Netlist, ports: list[int], suspects: list[int], cone: list[bool], whole: bool
) -> set[int]:
    if whole:
        return {*ports, *(net for net in netlist.nets.tolist() if cone[net])}
    onward: dict[int, int | None] = dict.fromkeys(ports)  # the next node on a shortest path to a port
    queue = list(ports)
    for node in queue:
        for source in netlist.fanin_lists[node]:
            if source not in onward:
                onward[source] = node
                queue.append(source)
    chosen = set(ports[: MOST_NODES // 6])
    for suspect in suspects:
        path: list[int] = []
        step: int | None = suspect
        while step is not None:
            path += [step] * bool(netlist.named[step] or step >= netlist.first_port)
            step = onward.get(step)
        if len(chosen) < MOST_NODES:
            chosen.update(path if len(chosen.union(path)) <= MOST_NODES else [suspect])
    for suspect in suspects:
        if suspect in chosen and len(chosen.union(sources := _sources(netlist, suspect))) <= MOST_NODES:
            chosen.update(sources)
    return chosen


def _place(
    nodes: list[int], edges: list[tuple[int, int]], ports: set[int]
) -> tuple[dict[int, tuple[int, float]], list[tuple[int, int, list[tuple[int, float]]]]]:
    """Sugiyama's method: columns by longest path, a lane for a net in each column that it crosses, and rows
    by the mean of the neighbours' rows."""
    depth = {node: int(node not in ports) for node in nodes}
    for source, node in sorted(edges, key=lambda edge: -edge[1]):
        depth[source] = max(depth[source], depth[node] + 1)
    last = max(depth.values(), default=0)
    column = {node: last - depth[node] for node in nodes}
    # A cell is a node in its own column, or that node's lane in a later one.
    routes = [[*((a, c) for c in range(column[a], column[b])), (b, column[b])] for a, b in edges]
    neighbours = defaultdict(set)
    for route in routes:
        for left, right in pairwise(route):
            neighbours[left].add(right)
            neighbours[right].add(left)
    columns: list[list[tuple[int, int]]] = [[] for _ in range(last + 1)]
    for cell in sorted({*column.items(), *neighbours}):
        columns[cell[1]].append(cell)
    rows: dict[tuple[int, int], float] = {}
    for cells in (columns[::-1] + columns) * _SWEEPS:
        wishes = {cell: fmean([rows[n] for n in neighbours[cell] if n in rows] or [0]) for cell in cells}
        cells.sort(key=wishes.__getitem__)
        heights = [1 if column[node] == at else _LANE_HEIGHT for node, at in cells]
        top = -sum(heights) / 2
        for cell, height in zip(cells, heights, strict=True):
            rows[cell] = top + height / 2
            top += height
    top = min(rows.values(), default=0)
    places = {node: (at, rows[node, at] - top) for node, at in column.items()}
    wires = [
        (*edge, [(cell[1], rows[cell] - top) for cell in route])
        for edge, route in zip(edges, routes, strict=True)
    ]
    return places, wires
