"""What ``minimize`` and ``compile`` print. ``minimize`` follows the MaxSAT Evaluation."""

import math
from typing import Any

from satsmith.drivers.maxsat.compiling import CompileResult
from satsmith.drivers.maxsat.queries import MinimizeResult
from satsmith.reports.report import Report, counted, effort_lines, why_stopped

_VERDICTS = {"optimal": "OPTIMUM FOUND", "sat": "SATISFIABLE", "unsat": "UNSATISFIABLE", "unknown": "UNKNOWN"}


def minimize_report(result: MinimizeResult) -> Report:
    """Unless it is quiet, the command has printed an ``o`` line for each model as it came."""

    def text(quiet: bool) -> str:
        remarks = effort_lines(result)
        if result.status in ("sat", "unknown"):
            remarks.append(f"{why_stopped(result.stopped)}; the lower bound is {result.lower_bound}")
        lines = [] if quiet else [f"c {remark}" for remark in remarks]
        if quiet and result.model is not None:
            lines.append(f"o {result.cost}")
        lines.append(f"s {_VERDICTS[result.status]}")
        if result.model is not None:
            lines.append("v " + "".join(["1" if literal > 0 else "0" for literal in result.model]))
        return "\n".join(lines) + "\n"

    return Report(lambda: _fields(result), text)


def compile_report(result: CompileResult) -> Report:
    def text(quiet: bool) -> str:
        if not result.compiled:
            return f"nothing is compiled: {why_stopped(result.stopped)}\n"
        stats = result.stats
        lines = [
            f"compiled {counted(stats['components'], 'component')}: {counted(stats['clauses'], 'clause')}, "
            f"{counted(stats['lemmas'], 'lemma')}, {counted(stats['pairs'], 'pair')}"
        ]
        if not quiet:
            lines += [
                f"most enumerated variables in a component: {stats['enumerated_before']:,} before learning, "
                f"{stats['enumerated']:,} after",
                f"a query takes at most 10^{math.ceil(stats['log10_work_bound'])} ticks",
                *(f"learning stopped ({why}): {counted(n, 'time')}" for why, n in stats["stops"].items()),
                f"with nothing fixed: {_verdict(result)}",
            ]
        if result.stopped:
            lines.append(why_stopped(result.stopped))
        return "\n".join(lines) + "\n"

    return Report(lambda: _fields(result), text)


def _verdict(result: MinimizeResult) -> str:
    if result.status == "sat":
        return f"the least cost is from {result.lower_bound} to {result.cost}"
    verdicts = {"optimal": f"the least cost is {result.cost}", "unsat": "there is no model"}
    return verdicts.get(result.status, "not solved")


def _fields(result: MinimizeResult) -> dict[str, Any]:
    return {"cost": result.cost, "lower_bound": result.lower_bound, "model": result.model}
