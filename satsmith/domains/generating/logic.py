"""Adders, multipliers and random logic as gates, and small functions as truth tables."""

from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random

from satsmith.support.limits import Limits

_KINDS = ("AND", "NAND", "OR", "NOR", "XOR", "NOT")
#: Three gates in four read one of this many latest nets, which makes the logic deep.
_RECENT = 12


@dataclass
class Circuit:
    """``gates`` gives each net its kind and its inputs, in topological order."""

    inputs: list[str]
    outputs: list[str] = field(default_factory=list)
    gates: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def gate(self, kind: str, *inputs: str) -> str:
        net = f"n{len(self.gates) + 1}"
        self.gates[net] = (kind, *inputs)
        return net

    def add(self, left: list[str], right: list[str]) -> list[str]:
        """The sum by ripple carry. Words start with their lowest bit."""
        total, carry = [], list[str]()
        for place in range(max(len(left), len(right))):
            first, *rest = left[place : place + 1] + right[place : place + 1] + carry
            carry = []
            for other in rest:
                carry.append(self.gate("AND", first, other))
                first = self.gate("XOR", first, other)
            if len(carry) == 2:
                carry = [self.gate("OR", *carry)]
            total.append(first)
        return total + carry


def adder(bits: int) -> Circuit:
    left, right = _word("a", bits), _word("b", bits)
    circuit = Circuit(left + right)
    circuit.outputs = circuit.add(left, right)
    return circuit


def multiplier(bits: int, limits: Limits) -> Circuit:
    """An array multiplier."""
    left, right = _word("a", bits), _word("b", bits)
    circuit = Circuit(left + right)
    upper: list[str] = []
    for bit in right:
        limits.check()
        lowest, *upper = circuit.add(upper, [circuit.gate("AND", other, bit) for other in left])
        circuit.outputs.append(lowest)
    circuit.outputs += upper
    return circuit


def random_logic(inputs: int, gates: int, rng: Random, limits: Limits) -> Circuit:
    """The first gates read the inputs in turn, and every gate that nothing reads is an output."""
    circuit = Circuit(_word("x", inputs))
    nets, read = list(circuit.inputs), set[str]()
    for number in range(gates):
        limits.check()
        recent = rng.randrange(max(0, len(nets) - _RECENT) if rng.randrange(4) else 0, len(nets))
        first = number if number < inputs else recent
        second = (first + rng.randrange(1, len(nets))) % len(nets)
        kind = rng.choice(_KINDS)
        operands = [nets[first]] if kind == "NOT" else [nets[first], nets[second]]
        read.update(operands)
        nets.append(circuit.gate(kind, *operands))
    circuit.outputs = [net for net in circuit.gates if net not in read]
    return circuit


def _word(stem: str, bits: int) -> list[str]:
    return [f"{stem}{place}" for place in range(bits)]


def truth_table(function: str, bits: int, rng: Random) -> list[str]:
    """For each output, its value in each row. Bit ``i`` of a row's number is input ``i``."""
    of_two: dict[str, tuple[int, Callable[[int, int], int]]] = {
        "adder": (bits + 1, lambda a, b: a + b),
        "multiplier": (2 * bits, lambda a, b: a * b),
        "comparator": (1, lambda a, b: a > b),
        "maximum": (bits, max),
    }
    of_one: dict[str, Callable[[int], int]] = {
        "parity": lambda a: a.bit_count() % 2,
        "majority": lambda a: 2 * a.bit_count() > bits,
        "random": lambda a: rng.getrandbits(1),
    }
    if function in of_one:
        outputs, values = 1, [of_one[function](a) for a in range(2**bits)]
    else:
        outputs, operation = of_two[function]
        values = [operation(a, b) for b in range(2**bits) for a in range(2**bits)]
    return ["".join(str(value >> place & 1) for value in values) for place in range(outputs)]


@dataclass(frozen=True)
class Chain:
    """Gates of two inputs. Nodes are the inputs and then the gates. A gate is ``(left, right, table)``, and
    its value is ``table[2 * left + right]``."""

    inputs: int
    gates: list[tuple[int, int, str]]
    outputs: list[int]

    def truth_table(self) -> list[str]:
        rows = range(2**self.inputs)
        columns = [[row >> place & 1 for row in rows] for place in range(self.inputs)]
        for left, right, table in self.gates:
            columns.append([int(table[2 * columns[left][row] + columns[right][row]]) for row in rows])
        return ["".join(map(str, columns[node])) for node in self.outputs]
