"""An experiment as one self-contained HTML page."""

from collections.abc import Sequence

from satsmith.experiments.bench import BenchResult
from satsmith.experiments.summary import by_contender, by_instance, summarise
from satsmith.reports.bench import plots
from satsmith.reports.bench.tables import instance_table, summary_table
from satsmith.reports.markup import html_page, html_table, markup_text
from satsmith.reports.report import counted

_MOST_DISTRIBUTIONS = 12
_STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; color: #222; max-width: 980px; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25em .8em; text-align: right; border-bottom: 1px solid #ddd }
th:first-child, td:first-child { text-align: left; overflow-wrap: anywhere }
figure { display: inline-block; vertical-align: top; width: 460px; max-width: 100%; margin: 0 20px 1em 0 }
figcaption { font-weight: 600; overflow-wrap: anywhere }
svg text { font-size: 12px; fill: #333 }
.grid { stroke: #e6e6e6 }
.legend span { margin-right: 1.5em; white-space: nowrap }
.alarm { background: #fde8e4; border-left: 4px solid #d55e00; padding: .5em 1em }
"""


def page(result: BenchResult) -> str:
    records = result.records
    runs, instances = by_contender(records), by_instance(records)
    names = list(runs)
    best = min(names, key=lambda name: summarise(runs[name]).par2)
    extent = f"{counted(len(records), 'run')} on {counted(len(instances), 'instance')}"
    unfinished = " The experiment is unfinished." if len(records) < result.stats["runs"] else ""
    parts = [
        f"<h1>Experiment</h1><p>{extent}, with a cutoff of {records[0].cutoff:g} s.{unfinished} "
        "Means are over the runs that succeeded; PAR-2 counts a failed run as twice the cutoff.</p>",
        *(f'<p class="alarm">{markup_text(line)}</p>' for line in result.disagreements),
        _table(summary_table(records)),
        f'<h2>Overview</h2><p class="legend">{plots.legend(names)}</p>',
        _figure("Cactus plot: median time per instance", plots.cactus(records)),
        _figure("Run-time distribution: all runs", plots.distribution(records, names)),
    ]
    if len(names) > 1:
        parts.append(f"<h2>Scatter plots</h2><p>Above the diagonal, {markup_text(best)} is faster.</p>")
        parts += [_figure(f"{n} against {best}", plots.scatter(records, best, n)) for n in names if n != best]
    if len(instances) > 1 and len({record.seed for record in records}) > 1:
        hardest = sorted(instances, key=lambda name: -summarise(instances[name]).par2)[:_MOST_DISTRIBUTIONS]
        parts.append("<h2>Run-time distributions over the seeds, hardest instance first</h2>")
        parts += [_figure(name, plots.distribution(instances[name], names)) for name in hardest]
    parts += ["<h2>Median seconds by instance</h2>", _table(instance_table(records))]
    return html_page("satsmith bench", _STYLE, "\n".join(parts))


def _figure(caption: str, svg: str) -> str:
    return f"<figure><figcaption>{markup_text(caption)}</figcaption>{svg}</figure>"


def _table(rows: Sequence[Sequence[str]]) -> str:
    return html_table(rows[0], rows[1:])
