"""The suspects within the cone of the failing outputs, as SVG or as one self-contained HTML page."""

from collections import defaultdict
from itertools import pairwise

from satsmith.domains.circuits.netlist import INPUT, INVERTED, OPERATION, Netlist, reachable
from satsmith.drivers.circuits.diagnosing import DiagnoseResult, Suspect
from satsmith.reports.circuits.diagnosis import headline, next_test
from satsmith.reports.circuits.schematic import lay_out
from satsmith.reports.markup import html_page, html_table, markup_text

_BOX_WIDTH, _BOX_HEIGHT, _COLUMN, _ROW, _MARGIN, _HEADER = 92, 34, 132, 46, 16, 62
_LEAST_WIDTH = 860  # for the caption
_LONGEST_LABEL = 13
_ROWS_SHOWN = 200
_GATE_NAMES = (("AND", "NAND"), ("OR", "NOR"), ("XOR", "XNOR"))
# Inline in a page or a notebook, these rules would reach every other picture but for the class.
_SVG_STYLE = """
.circuit text { font: 12px system-ui, sans-serif; fill: #1f2933 }
.circuit .node text { text-anchor: middle } .circuit .node .kind { font-size: 10px; fill: #3e4c59 }
.circuit .node rect { fill: #f5f7fa; stroke: #9aa5b1 }
.circuit .suspect rect { stroke: #b44d12; stroke-width: 2 }
.circuit .port rect { fill: #ab091e; stroke: #ab091e }
.circuit .port text, .circuit .port .kind { fill: white }
.circuit path { fill: none; stroke: #b8c2cc } .circuit path.reached { stroke: #cb6e17; stroke-width: 1.6 }
"""
_PAGE_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1f2933; margin: 2em }
figure { margin: 1em 0; overflow: auto; border: 1px solid #d9e0e6 }
svg { max-width: 100%; height: auto }
section { display: inline-block; vertical-align: top; margin-right: 3em; max-width: 100% }
th, td { text-align: left; vertical-align: top; padding: .15em 1.2em .15em 0 }
pre { white-space: pre-wrap; overflow-wrap: anywhere }
"""


def diagnosis_svg(result: DiagnoseResult) -> str:
    body, width, height = "", 0.0, 0.0
    caption = "Nothing to draw: no output fails." if result.status == "healthy" else "Nothing to draw."
    if result.netlist is not None and (result.failing_outputs or result.suspects):
        body, width, height, caption = _drawing(result.netlist, result)
    width, height = round(max(width, _LEAST_WIDTH)), round(height + _HEADER + _MARGIN)
    size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
    size += f' style="min-width:{width * 2 // 3}px"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="circuit" {size} role="img">'
        f"<style>{_SVG_STYLE}</style>\n"
        '<rect width="100%" height="100%" fill="white"/>\n'
        f'<text x="{_MARGIN}" y="22" style="font-weight:bold">{markup_text(headline(result)[0])}</text>\n'
        f'<text x="{_MARGIN}" y="42">{caption}</text>\n{body}</svg>\n'
    )


def diagnosis_html(result: DiagnoseResult) -> str:
    title = f"Diagnosis of {result.netlist.name}" if result.netlist else "Diagnosis"
    total = len(result.diagnoses)
    suspects = [(suspect.name, f"{suspect.diagnoses / total:.0%}") for suspect in result.suspects]
    diagnoses = [
        (str(number), " + ".join(result.diagnoses[index]))
        for number, group in enumerate(result.groups, 1)
        for index in group
    ]
    summary = markup_text("\n".join(headline(result)[1:] + next_test(result)))
    parts = [
        f"<h1>{markup_text(title)}</h1>\n<figure>{diagnosis_svg(result)}</figure>\n<pre>{summary}</pre>\n",
        _section("Suspects", ("Fault", "Share of diagnoses"), suspects),
        _section("Diagnoses", ("Group of equivalents", "Faults"), diagnoses),
    ]
    return html_page(title, _PAGE_STYLE, "".join(parts))


def _section(title: str, heads: tuple[str, str], rows: list[tuple[str, str]]) -> str:
    more = f"<p>and {len(rows) - _ROWS_SHOWN:,} more</p>" if len(rows) > _ROWS_SHOWN else ""
    return (
        f"<section><h2>{title}</h2>{html_table(heads, rows[:_ROWS_SHOWN])}{more}</section>\n" if rows else ""
    )


def _drawing(netlist: Netlist, result: DiagnoseResult) -> tuple[str, float, float, str]:
    """The elements, their width and height, and a caption."""
    blamed: dict[int, list[Suspect]] = defaultdict(list)
    for suspect in result.suspects:
        for net in suspect.nets:
            blamed[netlist.net_numbers[net]].append(suspect)
    schematic = lay_out(
        netlist, [netlist.first_port + index for index in result.failing_outputs], list(blamed)
    )
    reached = reachable(netlist.reader_lists, list(blamed))
    wires = sorted(schematic.wires, key=lambda wire: bool(reached[wire[0]]))
    elements = [_wire(route, bool(reached[source])) for source, _, route in wires]
    labels = dict(enumerate(netlist.outputs, netlist.first_port))
    for node, place in schematic.places.items():
        label = labels.get(node, netlist.names[node])
        elements.append(
            _node(label, _kind(netlist, node), place, blamed.get(node, []), len(result.diagnoses))
        )
    corners = [_corner(place) for _, _, route in wires for place in route]
    corners += map(_corner, schematic.places.values())
    drawn = sum(node < netlist.first_port for node in schematic.places)
    caption = (
        f"{drawn:,} of the cone's {schematic.cone_size:,} nets. Suspects are orange, "
        "darker for a larger share of the diagnoses; so are the wires that they reach."
    )
    width, height = (
        max(x for x, _ in corners) + _BOX_WIDTH + _MARGIN,
        max(y for _, y in corners) + _BOX_HEIGHT,
    )
    return "\n".join(elements), width, height - _HEADER, caption


def _corner(place: tuple[int, float]) -> tuple[float, float]:
    return _MARGIN + place[0] * _COLUMN, _HEADER + place[1] * _ROW


def _wire(route: list[tuple[int, float]], reached: bool) -> str:
    points = [(x, y + _BOX_HEIGHT / 2) for x, y in map(_corner, route)]
    steps = [f"M{points[0][0] + _BOX_WIDTH:.0f} {points[0][1]:.0f}"]
    for (left, start), (right, end) in pairwise(points):
        middle = (left + _BOX_WIDTH + right) / 2
        steps.append(
            f"H{left + _BOX_WIDTH:.0f}C{middle:.0f} {start:.0f} {middle:.0f} {end:.0f} {right:.0f} {end:.0f}"
        )
    return f'<path class="{"reached" if reached else "wire"}" d="{"".join(steps)}"/>'


def _node(name: str, kind: str, place: tuple[int, float], suspects: list[Suspect], total: int) -> str:
    style, role = "", "port" if kind == "failing output" else "suspect" if suspects else "gate"
    if suspects:
        share = min(1, sum(suspect.diagnoses for suspect in suspects) / total)
        style = f' style="fill:hsl(32,100%,{90 - 32 * share:.0f}%)"'
        kind += f" · {share:.0%}" if share >= 0.01 else " · &lt;1%"
    label = name if len(name) <= _LONGEST_LABEL else f"…{name[1 - _LONGEST_LABEL :]}"
    tip = "\n".join(dict.fromkeys([name, *(suspect.name for suspect in suspects[:12])]))
    x, y = _corner(place)
    return (
        f'<g class="node {role}" transform="translate({x:.0f} {y:.0f})"><title>{markup_text(tip)}</title>'
        f'<rect width="{_BOX_WIDTH}" height="{_BOX_HEIGHT}" rx="5"{style}/>'
        f'<text x="{_BOX_WIDTH // 2}" y="15">{markup_text(label)}</text>'
        f'<text class="kind" x="{_BOX_WIDTH // 2}" y="28">{kind}</text></g>'
    )


def _kind(netlist: Netlist, node: int) -> str:
    kind, sources = int(netlist.kinds[node]), netlist.fanin_lists[node]
    if node >= netlist.first_port:
        return "failing output"
    if kind == INPUT:
        return "input" if node < netlist.num_inputs - netlist.num_scan_cells else "scan cell"
    if not netlist.named[sources].all():
        return "logic"
    if len(sources) < 2:
        return ("BUF", "NOT")[kind // INVERTED] if sources else "constant"
    return _GATE_NAMES[kind & OPERATION][kind // INVERTED]
