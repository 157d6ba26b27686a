"""Random circuits, and a slow simulator that shares nothing with the product's. ``None`` is unknown."""

from dataclasses import dataclass
from itertools import combinations, product

from satsmith.translators.circuits.netlists import parse_netlist

CELLS = ("AND", "NAND", "OR", "NOR", "XOR", "XNOR", "NOT", "BUFF")


@dataclass
class Circuit:
    inputs: list
    outputs: list
    gates: dict  # net -> (cell, inputs), in topological order

    @property
    def nets(self):
        return [*self.inputs, *self.gates]

    def netlist(self):
        lines = [f"INPUT({net})" for net in self.inputs] + [f"OUTPUT({net})" for net in self.outputs]
        lines += [
            f"{net} = {cell}({', '.join(reads)})" for net, (cell, reads) in reversed(self.gates.items())
        ]
        return parse_netlist("\n".join(lines))

    def patterns(self):
        return list(product((0, 1), repeat=len(self.inputs)))

    def branches(self, net):
        """Each reader of a net: its label in a fault's name, its gate, and which input of that it is."""
        found = []
        for gate, reads in [*((g, reads) for g, (_, reads) in self.gates.items()), ("OUTPUT", self.outputs)]:
            places = [place for place, read in enumerate(reads) if read == net]
            found += [(gate + f"#{n}" * (n > 1), gate, place) for n, place in enumerate(places, 1)]
        return found

    def stuck_at_faults(self):
        faults = {f"{net}/{value}": ("stem", net, value) for net in self.nets for value in (0, 1)}
        for net in self.nets:
            if len(branches := self.branches(net)) > 1:
                for (label, gate, place), value in product(branches, (0, 1)):
                    faults[f"{net}->{label}/{value}"] = ("branch", (gate, place), value)
        return faults

    def bridge_faults(self):
        order = self.netlist().net_numbers
        faults = {}
        for a, b in combinations(sorted(self.nets, key=order.get), 2):
            for kind, one, other in (("and", a, b), ("or", a, b), ("dom", a, b), ("dom", b, a)):
                faults[f"{kind}({one},{other})"] = (kind, one, other)
        return faults

    def respond(self, pattern, faults=()):
        stems = {net: value for kind, net, value in faults if kind == "stem"}
        pins = {pin: value for kind, pin, value in faults if kind == "branch"}
        bridges = [fault for fault in faults if fault[0] in ("and", "or", "dom")]
        forced = stems | {net: None for _, *nets in bridges for net in nets}
        while True:
            driven = dict(zip(self.inputs, pattern, strict=True))
            for net, (cell, reads) in self.gates.items():
                driven[net] = evaluate(cell, _read(net, reads, driven | forced, pins))
            before = dict(forced)
            for kind, a, b in bridges:
                joined = driven[a] if kind == "dom" else evaluate(kind.upper(), [driven[a], driven[b]])
                forced[a] = forced[b] = joined
            if forced == before:
                return tuple(_read("OUTPUT", self.outputs, driven | forced, pins))

    def detects(self, pattern, fault):
        return differ(self.respond(pattern), self.respond(pattern, [fault]))

    def explains(self, faults, inputs, outputs):
        fills = product(*([0, 1] if bit is None else [bit] for bit in inputs))
        responses = (self.respond(pattern, faults) for pattern in fills)
        return any(all(seen in (None, bit) for seen, bit in zip(outputs, r, strict=True)) for r in responses)


def _read(gate, nets, values, pins):
    return [pins.get((gate, place), values[net]) for place, net in enumerate(nets)]


def evaluate(cell, values):
    inverted = cell in ("NAND", "NOR", "XNOR", "NOT")
    if "X" in cell:
        return None if None in values else (sum(values) + inverted) % 2
    controlling = int("OR" in cell)
    if controlling in values:
        return controlling ^ inverted
    return None if None in values else 1 ^ controlling ^ inverted


def differ(one, other):
    return any({a, b} == {0, 1} for a, b in zip(one, other, strict=True))


def random_circuit(rng, num_inputs=4, num_gates=8):
    """Repeated inputs and outputs, dangling gates and inputs that are outputs all occur."""
    circuit = Circuit([f"i{n}" for n in range(num_inputs)], [], {})
    for number in range(num_gates):
        cell = rng.choice(CELLS)
        width = 1 if cell in ("NOT", "BUFF") else rng.choice((2, 2, 2, 3))
        circuit.gates[f"g{number}"] = (cell, rng.choices(circuit.nets[-7:], k=width))
    circuit.outputs = [circuit.nets[-1], *rng.choices(circuit.nets, k=2)]
    return circuit


def text(bits):
    return "".join("X" if bit is None else str(bit) for bit in bits)


def bits(word):
    return tuple(None if char == "X" else int(char) for char in word)
