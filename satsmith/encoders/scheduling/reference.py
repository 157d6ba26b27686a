"""The encoding that certificates rest on. It is written to be read, and shares no code with the fast one.

Every schedule that keeps to the windows gives a model. Any change to the clauses needs a new ``VERSION``.
"""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np

from satsmith.cnf.clauses import Clauses
from satsmith.cnf.formula import Formula
from satsmith.domains.scheduling.table import Table, numbers
from satsmith.solvers.lazy.network import Network
from satsmith.support.errors import Rejected
from satsmith.support.limits import Limits

VERSION = 1
MAX_CLAUSES = 30_000_000
MAX_EDGES = 3_000_000


class TooLarge(Rejected):
    """The encoding would pass one of its limits."""


def reference_network(
    table: Table, earliest: Sequence[int], latest: Sequence[int], limits: Limits
) -> Network:
    """Integer ``o`` is the start of operation ``o``. One with a choice of machines also has an end."""
    formula = Formula()
    shortest, job, owner = table.shortest.tolist(), table.job.tolist(), table.operation.tolist()
    low = list(earliest)
    high = [end - duration for end, duration in zip(latest, shortest, strict=True)]
    edges: list[tuple[int, int, int, int]] = []  # source, target, length, guard
    ends = list(enumerate(shortest))  # an integer, and a constant to add to it
    picks: dict[int, int] = {}
    for operation in np.flatnonzero(table.flexible).tolist():
        limits.check()
        end = len(low)
        ends[operation] = (end, 0)
        low.append(earliest[operation] + shortest[operation])
        high.append(latest[operation])
        edges.append((operation, end, shortest[operation], 0))
        options = range(table.first_option[operation], table.first_option[operation + 1])
        for option in options:
            picks[option] = formula.variable("runs on")
            edges.append((operation, end, int(table.duration[option]), picks[option]))
        formula.add_clause(picks[option] for option in options)

    def precedes(first: int, second: int, guard: int) -> int:
        edges.append((ends[first][0], second, ends[first][1], guard))
        return guard

    for first, second in pairwise(range(table.size)):
        if job[first] == job[second]:
            precedes(first, second, 0)
    orders: dict[tuple[int, int], list[int]] = {}
    for rivals in table.options_on:
        for one, other in combinations(rivals.tolist(), 2):
            limits.check()
            a, b = owner[one], owner[other]
            if job[a] == job[b] or latest[a] <= earliest[b] or latest[b] <= earliest[a]:
                continue
            if len(edges) > MAX_EDGES:
                raise TooLarge(f"the encoding would have more than {MAX_EDGES:,} precedences")
            elsewhere = [-picks[option] for option in (one, other) if option in picks]
            if not elsewhere:
                precedes(b, a, -precedes(a, b, formula.variable("precedes")))
                continue
            if (a, b) not in orders:
                orders[a, b] = [precedes(x, y, formula.variable("precedes")) for x, y in ((a, b), (b, a))]
            formula.add_clause(elsewhere + orders[a, b])
    source, target, length, guard = numbers(edges).reshape(-1, 4).T.copy()
    return Network(
        numbers(low),
        numbers(high),
        formula.num_vars,
        formula.clauses(),
        source,
        target,
        length,
        guard.astype(np.int32),
    )


def reference_formula(
    network: Network, unit: int, chains: Sequence[Sequence[int]], limits: Limits
) -> Formula:
    """The order encoding in whole ``unit``s, rounded down, and a clause against each chain."""
    low, high = (network.low // unit).tolist(), (network.high // unit).tolist()
    widths = [max(0, top - bottom) for bottom, top in zip(low, high, strict=True)]
    if sum(widths) + sum(widths[source] for source in network.source) > MAX_CLAUSES:
        raise TooLarge(f"the encoding would have more than {MAX_CLAUSES:,} clauses")
    formula = Formula()
    formula.block("machine choice or precedence", network.booleans)
    above = [formula.block("at or after", width) for width in widths]  # [x][k]: x is above low[x] + k
    formula.add(network.clauses)
    for block in above:
        limits.check()
        formula.add_columns(-block.variables[1:], block.variables[:-1])
    columns = (network.source, network.target, network.length // unit, network.guard)
    for source, target, length, guard in zip(*(column.tolist() for column in columns), strict=True):
        limits.check()
        rows = []
        for time in range(max(low[source], low[target] - length + 1), high[source] + 1):
            premise = above[source][time - low[source] - 1] if time > low[source] else 0
            if time + length > high[target]:
                rows.append((-guard, -premise, 0))
                break
            rows.append((-guard, -premise, above[target][time + length - low[target] - 1]))
        formula.add(Clauses.rows(np.reshape(rows, (-1, 3))))
    for number, chain in enumerate(chains, 1):
        limits.check()
        if not _too_long(network, chain):
            raise Rejected(f"chain {number} does not overrun its window")
        formula.add_clause(sorted({-int(network.guard[edge]) for edge in chain} - {0}))
    return formula


def _too_long(network: Network, chain: Sequence[int]) -> bool:
    """Whether edges, laid end to end and measured exactly, cannot all hold."""
    if not chain or not all(type(edge) is int and 0 <= edge < len(network.guard) for edge in chain):
        return False
    if any(network.target[edge] != network.source[following] for edge, following in pairwise(chain)):
        return False
    first, last = network.source[chain[0]], network.target[chain[-1]]
    length = sum(int(network.length[edge]) for edge in chain)
    return bool((first == last and length > 0) or network.low[first] + length > network.high[last])
