"""Reads gate-level structural Verilog, and flattens its hierarchy."""

import re
from collections import deque

import numpy as np

from satsmith.domains.circuits.netlist import AND, BUFFER, NAND, NOR, NOT, ONE, OR, XNOR, XOR, ZERO
from satsmith.support.errors import did_you_mean
from satsmith.translators.circuits.builder import NetlistBuilder
from satsmith.translators.circuits.hierarchy import Scope, choose_top, require_unfoldable
from satsmith.translators.circuits.verilog_logic import MAX_WIDTH, Bounds, Logic, Term, bit_names
from satsmith.translators.circuits.verilog_size import costs_in
from satsmith.translators.circuits.verilog_syntax import (
    Assignment,
    Behaviour,
    Declaration,
    Expression,
    Instance,
    Module,
    ModuleBuilder,
    Step,
)
from satsmith.translators.parsing import load_grammar, parse

MAX_NESTING = 10_000
_GATES = {"and": AND, "nand": NAND, "or": OR, "nor": NOR, "xor": XOR, "xnor": XNOR}
_BUFFERS = {"buf": BUFFER, "not": NOT}
_SUPPLIES = {"supply0": ZERO, "supply1": ONE}
_FLIP_FLOP = re.compile(r".*dff.*|ff|fd\d\w*|d_?(ff|flip_?flop)", re.IGNORECASE)
_CLOCK_SET_RESET = "c ck clk clock cp r rn rb rst rst_n rstn reset reset_b cd clr s sn sb set set_b sd pre"
_FLIP_FLOP_PORTS = {"d": "d", "q": "q", "qn": "qn", "qb": "qn", "q_n": "qn", "qbar": "qn"} | dict.fromkeys(
    _CLOCK_SET_RESET.split(), "control"
)
#: The order of the ISCAS-89 files, for a flip-flop whose module is not in the file.
_USUAL_PORTS = {2: ["q", "d"], 3: ["ck", "q", "d"]}


def read(builder: NetlistBuilder, top: str | None) -> str | None:
    _refuse_deep_brackets(builder)
    modules: dict[str, Module] = {}
    grammar = load_grammar(__package__, "verilog.lark", ModuleBuilder)
    for module in parse(grammar, builder.source, builder.limits):
        if modules.setdefault(module.name, module) is not module:
            raise builder.error(f"module '{module.name}' is defined twice", module.at)
    used = {s.cell for module in modules.values() for s in module.statements if isinstance(s, Instance)}
    unused = [name for name in modules if name not in used]
    name = choose_top(builder, [n for n in unused if not _FLIP_FLOP.fullmatch(n)] or unused, modules, top)
    _Flattener(builder, modules).flatten(modules[name])
    return name


def _refuse_deep_brackets(builder: NetlistBuilder) -> None:
    """The parser could take them, but only slowly."""
    codes = np.frombuffer(builder.source.text.encode("ascii", "replace"), dtype=np.uint8)
    opening = (codes == ord("(")) | (codes == ord("{"))
    brackets = np.flatnonzero(opening | (codes == ord(")")) | (codes == ord("}")))
    too_deep = brackets[np.cumsum(np.where(opening[brackets], 1, -1)) > MAX_NESTING]
    if len(too_deep):
        raise builder.error(f"brackets are nested deeper than the limit of {MAX_NESTING:,}", int(too_deep[0]))


class _Flattener:
    def __init__(self, builder: NetlistBuilder, modules: dict[str, Module]) -> None:
        self.builder = builder
        self.modules = modules
        self.bounds = {name: self._bounds(module) for name, module in modules.items()}
        self.outputs = {
            name: {port.name for port in module.declarations if "output" in port.kinds}
            for name, module in modules.items()
        }
        self.scopes: deque[Scope] = deque()

    def flatten(self, top: Module) -> None:
        require_unfoldable(
            self.builder,
            top.name,
            self.modules,
            lambda name: costs_in(self.modules[name], self.bounds[name], self.builder.limits),
        )
        declared = set()
        for port in top.declarations:
            if "inout" in port.kinds:
                raise self.builder.error(f"net '{port.name}' is inout, which is not supported", port.at)
            for direction, add in (("input", self.builder.input), ("output", self.builder.output)):
                if direction in port.kinds:
                    declared.add(port.name)
                    for net in bit_names(port.name, self.bounds[top.name][port.name]):
                        add(net, port.at)
        if missing := [port for port in top.ports if port not in declared]:
            raise self.builder.error(f"port '{missing[0]}' is declared neither input nor output", top.at)
        self.scopes.append(Scope(top.name))
        while self.scopes:
            scope = self.scopes.popleft()
            self._body(self.modules[scope.module], Logic(self.builder, scope, self.bounds[scope.module]))

    def _bounds(self, module: Module) -> dict[str, Bounds]:
        bounds: dict[str, Bounds] = {}
        for name, at, _, given, _ in module.declarations:
            self.builder.limits.check()
            if given and (min(given) < 0 or abs(given[0] - given[1]) >= MAX_WIDTH):
                raise self.builder.error(
                    f"bus '{name}' needs plain bounds, less than {MAX_WIDTH:,} apart", at
                )
            if given and bounds.get(name) not in (None, given):
                raise self.builder.error(f"net '{name}' is declared with two different ranges", at)
            bounds[name] = given or bounds.get(name)
        return bounds

    def _body(self, module: Module, logic: Logic) -> None:
        for declaration in module.declarations:
            self.builder.limits.check()
            self._declaration(declaration, logic)
        for statement in module.statements:
            self.builder.limits.check()
            if isinstance(statement, Behaviour):
                raise self.builder.error(
                    f"{statement.what} is not structural; synthesise the design first", statement.at
                )
            if isinstance(statement, Assignment):
                self._assignment(statement, logic)
            elif statement.cell in _GATES or statement.cell in _BUFFERS:
                self._primitive(statement, logic)
            elif (ports := self._flip_flop_ports(statement)) is not None:
                self._flip_flop(statement, ports, logic)
            elif statement.cell in self.modules:
                self._module(statement, logic)
            else:
                self._refuse_cell(statement)

    def _declaration(self, declaration: Declaration, logic: Logic) -> None:
        target = [Step("net", declaration.name, declaration.at)]
        if declaration.kinds[-1] in _SUPPLIES:
            for net in logic.nets(target):
                self.builder.gate(net, _SUPPLIES[declaration.kinds[-1]], (), declaration.at)
        elif declaration.value and "reg" not in declaration.kinds:
            self._assignment(Assignment(target, declaration.value), logic)

    def _assignment(self, statement: Assignment, logic: Logic) -> None:
        at = statement.target[0].at
        nets = logic.nets(statement.target)
        for net, bit in zip(nets, logic.bits(statement.value, len(nets)), strict=True):
            if statement.clocks is None:
                logic.drive(net, bit, at)
            else:
                clocks = [name for clock in statement.clocks for name in logic.nets(clock)]
                self.builder.flip_flop(net, logic.signals(net, [bit], at)[0], at, clocks)

    def _primitive(self, instance: Instance, logic: Logic) -> None:
        terminals = [value for port, value in instance.connections if value and port is None]
        if len(terminals) < max(2, len(instance.connections)):
            raise self.builder.error(f"'{instance.cell}' takes its output and then its inputs", instance.at)
        split = 1 if instance.cell in _GATES else -1
        kind = _GATES[instance.cell] if instance.cell in _GATES else _BUFFERS[instance.cell]
        inputs = [logic.bits(terminal, 1)[0] for terminal in terminals[split:]]
        for terminal in terminals[:split]:
            logic.drive(logic.nets(terminal, 1)[0], Term(kind, inputs), instance.at)

    def _flip_flop_ports(self, instance: Instance) -> list[str] | None:
        """The cell's ports in order, if it is a plain flip-flop by its name and theirs."""
        if not _FLIP_FLOP.fullmatch(instance.cell):
            return None
        if module := self.modules.get(instance.cell):
            ports = module.ports if not any(self.bounds[module.name].values()) else []
        else:
            named = [port for port, _ in instance.connections if port]
            ports = named or _USUAL_PORTS.get(len(instance.connections), [])
        roles = {_FLIP_FLOP_PORTS.get(port.lower()) for port in ports}
        return ports if "d" in roles and None not in roles else None

    def _flip_flop(self, instance: Instance, ports: list[str], logic: Logic) -> None:
        roles: dict[str, list[Expression]] = {"d": [], "q": [], "qn": [], "control": []}
        for port, value in self._connections(instance, ports).items():
            roles[_FLIP_FLOP_PORTS[port.lower()]].append(value)
        if len(roles["d"]) != 1:
            raise self.builder.error("a flip-flop needs one net at its D port", instance.at)
        unnamed = f"{logic.scope.prefix}{instance.name or instance.at}.Q"
        state = logic.nets(roles["q"][0], 1)[0] if roles["q"] else unnamed
        data = logic.signals(state, logic.bits(roles["d"][0], 1), instance.at)[0]
        controls = [bit for value in roles["control"] for bit in logic.bits(value) if isinstance(bit, str)]
        self.builder.flip_flop(state, data, instance.at, controls)
        for value in roles["qn"]:
            self.builder.gate(logic.nets(value, 1)[0], NOT, [state], instance.at)

    def _module(self, instance: Instance, logic: Logic) -> None:
        module = self.modules[instance.cell]
        name = instance.name or f"{instance.cell}_{len(logic.scope.instances) + 1}"
        outputs = self.outputs[module.name]
        connections = {}
        for port, value in self._connections(instance, module.ports).items():
            inner = bit_names(port, self.bounds[module.name].get(port))
            outer = logic.nets(value, len(inner)) if port in outputs else logic.bits(value, len(inner))
            for net, bit in zip(inner, outer, strict=True):
                if isinstance(bit, str):
                    connections[net] = bit
                else:
                    logic.drive(f"{logic.scope.prefix}{name}.{net}", bit, instance.at)
        self.scopes.append(logic.scope.enter(self.builder, module.name, name, connections, instance.at))

    def _connections(self, instance: Instance, ports: list[str]) -> dict[str, Expression]:
        names = [port for port, _ in instance.connections if port]
        if not names and len(instance.connections) == max(1, len(ports)):
            names = ports
        elif len(set(names)) != len(instance.connections) or not set(names) <= set(ports):
            wanted = f"the ports of '{instance.cell}' are {', '.join(ports):.400}"
            raise self.builder.error(f"{wanted}; connect each once, by name or all in order", instance.at)
        return {name: value for name, (_, value) in zip(names, instance.connections, strict=False) if value}

    def _refuse_cell(self, instance: Instance) -> None:
        steps = [step for _, value in instance.connections for step in value or () if step.action == "net"]
        nets = ", ".join(f"'{name}'" for name in list(dict.fromkeys(step.text for step in steps))[:6])
        hint = did_you_mean(instance.cell, [*_GATES, *_BUFFERS, *self.modules])
        advice = hint or "; add a module that defines it from primitives"
        raise self.builder.error(f"unknown cell '{instance.cell}' on nets {nets}{advice}", instance.at)
