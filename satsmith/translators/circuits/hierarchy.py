"""What flattening Verilog modules and BLIF models share."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from lark import Token

from satsmith.support.errors import did_you_mean
from satsmith.translators.circuits.builder import NetlistBuilder

MAX_DEPTH = 200


def offset(token: Token) -> int:
    return token.start_pos or 0


@dataclass
class Scope:
    """One instance of a module. A connected port is the net outside; other nets get the instance's path."""

    module: str
    prefix: str = ""
    connections: Mapping[str, str] = field(default_factory=dict)
    outer_modules: tuple[str, ...] = ()
    instances: set[str] = field(default_factory=set)

    def net(self, name: str) -> str:
        return self.connections.get(name) or self.prefix + name

    def enter(
        self, builder: NetlistBuilder, module: str, instance: str, connections: Mapping[str, str], at: int
    ) -> "Scope":
        outer = (*self.outer_modules, self.module)
        if module in outer:
            raise builder.error(f"'{module}' contains itself", at)
        if len(outer) > MAX_DEPTH:
            raise builder.error(f"instances are nested deeper than the limit of {MAX_DEPTH}", at)
        if instance in self.instances:
            raise builder.error(f"there are two instances named '{instance}'", at)
        self.instances.add(instance)
        return Scope(module, f"{self.prefix}{instance}.", connections, outer)


def choose_top(
    builder: NetlistBuilder, candidates: Sequence[str], modules: Collection[str], top: str | None
) -> str:
    """The module that the user named, or else the only candidate."""
    if top is not None:
        if top not in modules:
            raise builder.source.error(f"has no module '{top}'{did_you_mean(top, modules)}")
        return top
    if not candidates:
        raise builder.source.error("has no top module" if modules else "holds no circuit")
    if len(candidates) > 1:
        raise builder.source.error(
            f"has several top modules ({', '.join(candidates[:8])}); choose with --top"
        )
    return candidates[0]
