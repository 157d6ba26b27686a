"""What ``solve`` prints: the SAT Competition's ``c``, ``s`` and ``v`` lines."""

from collections.abc import Sequence

from satsmith.drivers.sat import SolveResult
from satsmith.reports.report import Report, effort_lines, why_stopped

_VERDICTS = {"sat": "SATISFIABLE", "unsat": "UNSATISFIABLE", "unknown": "UNKNOWN"}
_LITERALS_PER_LINE = 12


def solve_report(result: SolveResult) -> Report:
    def text(quiet: bool) -> str:
        remarks = effort_lines(result)
        if result.status == "unknown":
            remarks.append(why_stopped(result.stopped))
        lines = [] if quiet else [f"c {remark}" for remark in remarks]
        lines.append(f"s {_VERDICTS[result.status]}")
        if result.model is not None:
            lines += value_lines(result.model)
        return "\n".join(lines) + "\n"

    return Report(lambda: {"model": result.model}, text)


def value_lines(model: Sequence[int]) -> list[str]:
    words = [*map(str, model), "0"]
    return [
        "v " + " ".join(words[i : i + _LITERALS_PER_LINE]) for i in range(0, len(words), _LITERALS_PER_LINE)
    ]
