"""Random formulas of the shapes that different parts of a solver react to.

Each shape takes a generator and a scale from 0 to 1. Near 1, it costs thousands of conflicts.
"""

from itertools import combinations, count, product

from satsmith.solvers.auto import THRESHOLDS
from tests.formulas import pigeonhole, random_clauses, uniform_clauses

_GATES = {
    "and": (2, lambda out, a, b: [[-out, a], [-out, b], [out, -a, -b]]),
    "and3": (3, lambda out, a, b, c: [[-out, a], [-out, b], [-out, c], [out, -a, -b, -c]]),
    "xor": (2, lambda out, a, b: parity([out, a, b], odd=False)),
    "ite": (3, lambda out, c, a, b: [[-out, -c, a], [-out, c, b], [out, -c, -a], [out, c, -b]]),
    "same": (1, lambda out, a: [[-out, a], [out, -a]]),
}


def signed(rng, variables):
    return [rng.choice((1, -1)) * variable for variable in variables]


def top(clauses):
    return max((abs(literal) for clause in clauses for literal in clause), default=0)


def parity(literals, odd):
    return [
        [sign * literal for sign, literal in zip(signs, literals, strict=True)]
        for signs in product((1, -1), repeat=len(literals))
        if signs.count(-1) % 2 != odd
    ]


def uniform(rng, scale):
    width = rng.choice((3, 3, 3, 4, 5))
    size = width + int(scale * {3: 170, 4: 60, 5: 36}[width])
    return uniform_clauses(rng, size, int(size * THRESHOLDS[width] * rng.uniform(0.85, 1.1)), width)


def mixed(rng, scale):
    size = 1 + int(scale * 190)
    return random_clauses(rng, size, int(size * rng.uniform(3, 5.5)), (2, *[3] * 10, 4, 4, 5, 9))


def circuit(rng, inputs, size):
    """Gates as (kind, signed operands). They follow the inputs, and mostly read recent signals."""
    kinds = rng.choices(list(_GATES), k=4)
    gates = []
    for out in range(inputs + 1, inputs + size + 1):
        kind = rng.choice(kinds)
        operands = [rng.randint(rng.choice((1, max(1, out - 8))), out - 1) for _ in range(_GATES[kind][0])]
        gates.append((kind, signed(rng, operands)))
    return gates


def tseitin(gates, inputs, shift=0):
    """The gates' variables are moved by ``shift``; the inputs stay."""

    def moved(literal):
        return literal if abs(literal) <= inputs else literal + (shift if literal > 0 else -shift)

    return [
        clause
        for out, (kind, operands) in enumerate(gates, inputs + 1)
        for clause in _GATES[kind][1](out + shift, *map(moved, operands))
    ]


def constrained_circuit(rng, scale):
    inputs, size = 2 + int(scale * 60), 2 + int(scale * 250)
    demands = uniform_clauses(rng, inputs + size, int(size * rng.uniform(0.3, 1.5)))
    return tseitin(circuit(rng, inputs, size), inputs) + demands


def miter(rng, scale):
    """Two copies of a circuit, of which one may have a wrong gate, must differ in an output."""
    inputs, size = 2 + int(scale * 24), 3 + int(scale * 160)
    gates = circuit(rng, inputs, size)
    copy = list(gates)
    if rng.random() < 0.4:
        kind, operands = copy[wrong := rng.randrange(size)]
        copy[wrong] = kind, [-operands[0], *operands[1:]]
    clauses = tseitin(gates, inputs) + tseitin(copy, inputs, size)
    differences = [inputs + 2 * size + number for number in range(1, rng.randint(1, min(size, 8)) + 1)]
    for back, difference in enumerate(differences):
        clauses += parity([difference, inputs + size - back, inputs + 2 * size - back], odd=False)
    return [*clauses, differences]


def parities(rng, scale):
    size = 4 + int(scale * 50)
    rows = [rng.sample(range(1, size + 1), rng.randint(3, 4)) for _ in range(size + rng.randint(-3, 2))]
    return [clause for row in rows for clause in parity(row, rng.random() < 0.5)]


def colouring(rng, scale):
    """At-most-one groups, which invite factoring."""
    colours = rng.randint(3, 7)
    nodes = 2 + int(scale * {3: 120, 4: 60, 5: 36, 6: 22, 7: 16}[colours])
    groups = [list(range(node * colours + 1, (node + 1) * colours + 1)) for node in range(nodes)]
    clauses = groups + [[-a, -b] for group in groups for a, b in combinations(group, 2)]
    for _ in range(int(nodes * colours**2 * rng.uniform(0.22, 0.32))):
        clauses += [[-a, -b] for a, b in zip(*rng.sample(groups, 2), strict=True)]
    return clauses


def pigeons(rng, scale):
    clauses = pigeonhole(1 + int(scale * 6.9))
    if rng.random() < 0.4:
        clauses.pop(rng.randrange(len(clauses)))
    return clauses


SHAPES = (uniform, mixed, constrained_circuit, miter, parities, colouring, pigeons)


def with_aliases(rng, clauses):
    """Some occurrences go to new variables, which a cycle of implications makes equivalent."""
    size = top(clauses)
    fresh, aliases, cycles = count(size + 1), {}, []
    for variable in rng.sample(range(1, size + 1), size // 3):
        ring = [variable, *signed(rng, [next(fresh) for _ in range(rng.randint(1, 3))])]
        aliases[variable], aliases[-variable] = ring, [-literal for literal in ring]
        cycles += [[-a, b] for a, b in zip(ring, ring[1:] + ring[:1], strict=True)]
    return [[rng.choice(aliases.get(x, [x])) for x in clause] for clause in clauses] + cycles


def with_clutter(rng, clauses):
    """Repeated literals and clauses, subsumed clauses and tautologies; rarely a unit or an empty clause."""
    size = max(1, top(clauses))
    extra = []
    for clause in rng.sample(clauses, len(clauses) // 8):
        (other,) = signed(rng, [rng.randint(1, size)])
        extra.append(clause + rng.choice(([], clause[:1], [other], [other, -other])))
    return clauses + extra + random_clauses(rng, size, rng.randint(0, 3), (0, *[1] * 20))


def with_neighbour(rng, clauses):
    """A small second formula, joined by a few clauses."""
    size = top(clauses)
    other = [[x + size if x > 0 else x - size for x in clause] for clause in rng.choice(SHAPES)(rng, 0.15)]
    return clauses + other + random_clauses(rng, max(1, size, top(other)), rng.randint(0, 5), (2, 3))


def shuffled(rng, clauses):
    """Renamed, with unused variables in between."""
    size = top(clauses)
    names = [0, *signed(rng, rng.sample(range(1, size + rng.choice((1, 1, 40))), size))]
    renamed = [[names[x] if x > 0 else -names[-x] for x in rng.sample(c, len(c))] for c in clauses]
    return rng.sample(renamed, len(renamed))


def random_formula(rng, scale):
    clauses = rng.choice(SHAPES)(rng, scale)
    for change, chance in (
        (with_neighbour, 0.15),
        (with_aliases, 0.25),
        (with_clutter, 0.3),
        (shuffled, 0.6),
    ):
        if rng.random() < chance:
            clauses = change(rng, clauses)
    return clauses
