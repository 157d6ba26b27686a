"""Random graphs to colour, and networks whose links may fail. Vertices count from 1."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from random import Random

from satsmith.support.errors import InputError
from satsmith.support.limits import Limits

Edge = tuple[int, int]


@dataclass(frozen=True)
class Graph:
    vertices: int
    edges: list[Edge]


def room_for_edges(vertices: int, classes: int) -> int:
    """How many pairs of vertices lie in different colour classes, if those are as even as they can be."""
    size, larger = divmod(vertices, classes)
    return (vertices * vertices - larger * (size + 1) ** 2 - (classes - larger) * size * size) // 2


def random_graph(vertices: int, edges: int, classes: int, rng: Random, limits: Limits) -> Graph:
    """Distinct edges, drawn uniformly from those that join two of ``classes`` hidden, even colour classes."""
    if edges > (room := room_for_edges(vertices, classes)):
        raise InputError(f"this graph has room for {room:,} edges, not {edges:,}")
    colour = [place % classes for place in rng.sample(range(vertices), vertices)]
    chosen: dict[Edge, None] = {}
    while len(chosen) < edges:
        limits.check()
        first, second = sorted((rng.randrange(vertices), rng.randrange(vertices)))
        if colour[first] != colour[second]:
            chosen[first + 1, second + 1] = None
    return Graph(vertices, list(chosen))


def random_network(layers: int, width: int, degree: int, rng: Random, limits: Limits) -> Graph:
    """Vertex 1 is the source and the last is the sink. Between them, each vertex has links from ``degree``
    of the layer before. Links are listed by their heads, in rising order."""
    rows = [range(2 + layer * width, 2 + (layer + 1) * width) for layer in range(layers)]
    sink = layers * width + 2
    links = [(1, head) for head in rows[0]]
    for tails, heads in pairwise(rows):
        for head in heads:
            limits.check()
            links += [(tail, head) for tail in sorted(rng.sample(tails, degree))]
    return Graph(sink, links + [(tail, sink) for tail in rows[-1]])


def route(links: Iterable[Edge], sink: int) -> list[int] | None:
    """A way from vertex 1 to the sink, over links that are listed by their heads in rising order."""
    previous = {1: 0}
    for tail, head in links:
        if tail in previous:
            previous.setdefault(head, tail)
    if sink not in previous:
        return None
    way = [sink]
    while way[-1] != 1:
        way.append(previous[way[-1]])
    return way[::-1]
