"""An experiment's tables, as rows of text with the headings first."""

from collections.abc import Sequence
from statistics import median

from satsmith.experiments.log import Record
from satsmith.experiments.summary import EFFORTS, by_contender, by_instance, summarise


def summary_table(records: Sequence[Record]) -> list[list[str]]:
    summaries = {name: summarise(runs) for name, runs in by_contender(records).items()}
    efforts = [name for name in EFFORTS if any(name in summary.efforts for summary in summaries.values())]
    rows = [["contender", "solved", "% failed", "mean s", "PAR-2 s", *efforts, "peak MB"]]
    for name, summary in summaries.items():
        rows.append(
            [
                name,
                f"{summary.solved}/{summary.runs}",
                f"{summary.percent_failed:.0f}",
                "-" if summary.mean_seconds is None else f"{summary.mean_seconds:.3f}",
                f"{summary.par2:.3f}",
                *(
                    f"{summary.efforts[effort]:,.0f}" if effort in summary.efforts else "-"
                    for effort in efforts
                ),
                f"{summary.peak_mb:.0f}",
            ]
        )
    return rows


def instance_table(records: Sequence[Record]) -> list[list[str]]:
    contenders = list(by_contender(records))
    rows = [["instance", "answer", *contenders]]
    for instance, runs in by_instance(records).items():
        answers = sorted({run.status for run in runs} - {"unknown"})
        values = [run.value for run in runs if run.value is not None]
        answer = (", ".join(answers) or "unknown") + (f" {min(values)}" if values else "")
        rows.append([instance, answer, *(_cell(by_contender(runs).get(name, [])) for name in contenders)])
    return rows


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]


def _cell(runs: Sequence[Record]) -> str:
    times = [run.seconds for run in runs if run.outcome == "solved"]
    if not times:
        return ", ".join(sorted({run.outcome for run in runs}))
    return f"{median(times):.3f}" + (f" ({len(times)}/{len(runs)})" if len(times) < len(runs) else "")
