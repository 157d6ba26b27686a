"""What ``encode`` and ``decode --variable`` print."""

from satsmith.drivers.encoded import DescribeResult, EncodeResult
from satsmith.reports.report import Report, counted


def encode_report(result: EncodeResult) -> Report:
    def text(quiet: bool) -> str:
        size = f"{counted(result.variables, 'variable')}, {counted(result.clauses, 'clause')}"
        return "" if quiet else f"{result.question}\nwrote {result.cnf} ({size}) and {result.variable_map}\n"

    keys = ("question", "cnf", "variable_map", "variables", "clauses")
    return Report(lambda: {key: getattr(result, key) for key in keys}, text)


def describe_report(result: DescribeResult) -> Report:
    lines = [f"{literal}: {meaning}\n" for literal, meaning in result.meanings.items()]
    return Report(lambda: {"meanings": result.meanings}, lambda quiet: "".join(lines))
