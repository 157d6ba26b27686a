"""Shops, circuits, truth tables and graphs as text."""

from collections.abc import Iterable

from satsmith.domains.generating.graphs import Graph
from satsmith.domains.generating.logic import Chain, Circuit
from satsmith.domains.scheduling.shop import Shop


def write_orlib(shop: Shop) -> str:
    """OR-Library's layout, which has no windows."""
    rows = (
        " ".join(f"{machine} {time}" for options in job.operations for machine, time in options.items())
        for job in shop.jobs
    )
    return _text([f"{len(shop.jobs)} {len(shop.machines)}", *rows])


def write_bench(circuit: Circuit) -> str:
    ports = [*(f"INPUT({net})" for net in circuit.inputs), *(f"OUTPUT({net})" for net in circuit.outputs)]
    return _text(
        [*ports, *(f"{net} = {gate[0]}({', '.join(gate[1:])})" for net, gate in circuit.gates.items())]
    )


def write_pla(table: list[str]) -> str:
    """Espresso's format, with every row listed."""
    inputs = len(table[0]).bit_length() - 1
    rows = (
        f"{f'{row:0{inputs}b}'[::-1]} {''.join(bits)}" for row, bits in enumerate(zip(*table, strict=True))
    )
    return _text([f".i {inputs}", f".o {len(table)}", *rows, ".e"])


def write_blif(chain: Chain) -> str:
    nets = [*(f"x{place}" for place in range(chain.inputs)), *(f"g{n + 1}" for n in range(len(chain.gates)))]
    outputs = [f"y{place}" for place in range(len(chain.outputs))]
    lines = [".model chain", f".inputs {' '.join(nets[: chain.inputs])}", f".outputs {' '.join(outputs)}"]
    for net, (left, right, table) in zip(nets[chain.inputs :], chain.gates, strict=True):
        if left == right:
            operands, cases = nets[left], {"0": table[0], "1": table[3]}
        else:
            operands, cases = f"{nets[left]} {nets[right]}", {f"{n:02b}": table[n] for n in range(4)}
        cover = [f"{case} 1" for case, value in cases.items() if value == "1"]
        lines += [f".names {operands} {net}", *cover] if cover else [f".names {net}"]
    for output, node in zip(outputs, chain.outputs, strict=True):
        lines += [f".names {nets[node]} {output}", "1 1"]
    return _text([*lines, ".end"])


def write_col(graph: Graph) -> str:
    """The DIMACS format for graphs."""
    return _text([f"p edge {graph.vertices} {len(graph.edges)}", *(f"e {a} {b}" for a, b in graph.edges)])


def write_network(graph: Graph) -> str:
    """The DIMACS format for flows, with every capacity 1."""
    head = [f"p max {graph.vertices} {len(graph.edges)}", "n 1 s", f"n {graph.vertices} t"]
    return _text([*head, *(f"a {a} {b} 1" for a, b in graph.edges)])


def _text(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in lines)
