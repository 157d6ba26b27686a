"""Strongly connected components, for predicates and atoms that are defined through each other."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def components(roots: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> Iterator[list[Node]]:
    """Tarjan's algorithm, without recursion. A component comes after all those that it leads to."""
    low: dict[Node, float] = {}
    waiting: list[Node] = []
    for root in roots:
        if root in low:
            continue
        low[root] = 0
        waiting.append(root)
        path = [(root, 0, iter(successors(root)))]
        while path:
            node, position, rest = path[-1]
            for successor in rest:
                if successor not in low:
                    low[successor] = len(waiting)
                    path.append((successor, len(waiting), iter(successors(successor))))
                    waiting.append(successor)
                    break
                low[node] = min(low[node], low[successor])
            else:
                path.pop()
                if low[node] < position:
                    low[path[-1][0]] = min(low[path[-1][0]], low[node])
                    continue
                component = waiting[position:]
                del waiting[position:]
                low.update(dict.fromkeys(component, float("inf")))
                yield component[::-1]
