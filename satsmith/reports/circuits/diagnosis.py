"""What ``diagnose`` prints."""

from typing import Any

from satsmith.drivers.circuits.diagnosing import DiagnoseResult
from satsmith.reports.report import Report, counted, why_stopped

_SUSPECTS_SHOWN = 20
_PREDICTIONS_SHOWN = 10


def diagnose_report(result: DiagnoseResult) -> Report:
    def fields() -> dict[str, Any]:
        keys = "model cardinality lower_bound diagnoses complete groups groups_exact next_pattern predictions"
        return {key: getattr(result, key) for key in keys.split()} | {
            "suspects": [
                {"fault": suspect.name, "diagnoses": suspect.diagnoses} for suspect in result.suspects
            ],
            "failing_outputs": failing_names(result),
        }

    def text(quiet: bool) -> str:
        if quiet:
            return "".join(f"{' '.join(faults)}\n" for faults in result.diagnoses) or f"{result.status}\n"
        sections = [headline(result), _groups(result), _suspects(result), next_test(result)]
        return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"

    return Report(fields, text)


def failing_names(result: DiagnoseResult) -> list[str]:
    outputs = result.netlist.outputs if result.netlist else []
    return [outputs[index] for index in result.failing_outputs]


def headline(result: DiagnoseResult) -> list[str]:
    lines = [f"{result.status}: {_verdict(result)}"]
    if result.failing_outputs:
        lines.append(f"failing outputs: {' '.join(failing_names(result))}")
    if result.status == "diagnosed" and result.lower_bound != result.cardinality:
        lines.append("a smaller diagnosis may exist")
    elif result.status == "diagnosed" and not result.complete:
        hint = "--all lists them, given a complete solver"
        lines.append(f"there may be others; {why_stopped(result.stopped) if result.stopped else hint}")
    return lines


def _verdict(result: DiagnoseResult) -> str:
    if result.status == "healthy":
        return "the good circuit explains every observation"
    if result.status == "unexplained":
        bound = f" at most {result.stats['max_faults']}" if "max_faults" in result.stats else ""
        return f"no set of{bound} faults of the {result.model} model explains the observations"
    if result.status == "unknown":
        found = "; the one below may not be least" if result.diagnoses else ""
        least = counted(result.lower_bound, "fault")
        return f"{why_stopped(result.stopped)}; a diagnosis needs at least {least}{found}"
    size = counted(
        result.cardinality or 0, "faulty gate" if result.model == "any" else f"{result.model} fault"
    )
    return f"{counted(len(result.diagnoses), 'diagnosis', 'diagnoses')} of {size}"


def _groups(result: DiagnoseResult) -> list[str]:
    lines = []
    for number, group in enumerate(result.groups, 1):
        lines.append(f"group {number}" + f" ({len(group):,} equivalent diagnoses)" * (len(group) > 1))
        lines += [f"  {' + '.join(result.diagnoses[index])}" for index in group]
    if len(result.groups) > 1 and not result.groups_exact:
        lines.append("some of these groups may be equivalent too")
    return lines


def _suspects(result: DiagnoseResult) -> list[str]:
    if len(result.diagnoses) < 2:
        return []
    shown, total = result.suspects[:_SUSPECTS_SHOWN], len(result.diagnoses)
    lines = [f"  {suspect.diagnoses / total:4.0%}  {suspect.name}" for suspect in shown]
    more = [f"  and {len(result.suspects) - len(shown):,} more (see --json)"] * (
        len(shown) < len(result.suspects)
    )
    return ["suspects, by their share of the diagnoses", *lines, *more]


def next_test(result: DiagnoseResult) -> list[str]:
    proviso = ", if the faulty gates invert their outputs" if result.model == "any" else ""
    if result.next_pattern is None:
        settled = len(result.diagnoses) > 1 and len(result.groups) == 1
        return [f"no pattern tells these diagnoses apart{proviso}"] if settled else []
    outcomes: dict[str, list[int]] = {}
    for number, outputs in enumerate(result.predictions, 1):
        outcomes.setdefault(outputs, []).append(number)
    lines = [f"to tell groups apart, apply {result.next_pattern}{proviso}"]
    for outputs, numbers in list(outcomes.items())[:_PREDICTIONS_SHOWN]:
        lines.append(f"  outputs {outputs}: group{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}")
    if len(outcomes) > _PREDICTIONS_SHOWN:
        lines.append(f"  and {len(outcomes) - _PREDICTIONS_SHOWN:,} other outcomes (see --json)")
    return lines
