"""What ``generate`` prints, and ``decode`` for the families that have no command of their own."""

import os
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from satsmith.drivers.generating.generate import GenerateResult
from satsmith.reports.report import Report, counted, why_stopped
from satsmith.reports.sat import value_lines

if TYPE_CHECKING:
    from satsmith.drivers.generating.decoding import DecodeResult


def generate_report(result: GenerateResult) -> Report:
    def fields() -> dict[str, Any]:
        formulas = [asdict(formula) for formula in result.formulas]
        return {"folder": result.folder, "manifest": result.manifest, "formulas": formulas}

    def text(quiet: bool) -> str:
        lines = []
        for formula in result.formulas:
            size = f"{counted(formula.variables, 'variable')}, {counted(formula.clauses, 'clause')}"
            answer = "" if formula.answer == "unknown" else f", {formula.answer}"
            lines.append(os.path.join(result.folder, formula.cnf) + ("" if quiet else f": {size}{answer}"))
        if result.manifest and not quiet:
            lines.append(f"wrote {counted(len(lines), 'formula')}, listed in {result.manifest}")
        if result.status == "unknown" and not quiet:
            lines.append(f"unknown: {why_stopped(result.stopped)} before all formulas were written")
        return "".join(f"{line}\n" for line in lines)

    return Report(fields, text)


def decode_report(result: "DecodeResult") -> Report:
    def text(quiet: bool) -> str:
        lines = _solution_lines(result.kind, result.solution) if result.solution else [result.status]
        return "".join(f"{line}\n" for line in lines)

    return Report(lambda: {"kind": result.kind, **result.solution}, text)


def _solution_lines(kind: str, solution: dict[str, Any]) -> list[str]:
    if kind == "formula":
        return ["s SATISFIABLE", *value_lines(solution["model"])]
    if kind == "coloring":
        return [f"vertex {vertex}: color {color}" for vertex, color in enumerate(solution["coloring"], 1)]
    if kind == "network":
        links = " ".join(f"{tail}-{head}" for tail, head in solution["links"])
        return [f"route: {' '.join(map(str, solution['route']))}", f"working links: {links}"]
    if kind == "circuit":
        return [f"1: {solution['inputs']} {solution['outputs']}"]
    return [f"# {counted(solution['gates'], 'gate')}, checked on every row", *solution["blif"].splitlines()]
