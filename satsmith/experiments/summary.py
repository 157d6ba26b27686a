"""The measures of a set of runs, and the disagreements among them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from satsmith.experiments.log import Record

#: The papers' measures of effort, in the order in which a table shows them.
EFFORTS = ("assignments", "nodes", "flips", "conflicts")
_YES, _NO = {"sat", "solved", "optimal"}, {"unsat", "unsolvable", "infeasible"}


@dataclass(frozen=True)
class Summary:
    """As in the papers, means are over the runs that succeeded. ``par2`` is the mean over all runs, with
    twice the cutoff for each that failed."""

    runs: int
    solved: int
    par2: float
    peak_mb: float
    mean_seconds: float | None
    efforts: dict[str, float]

    @property
    def percent_failed(self) -> float:
        return 100 * (self.runs - self.solved) / self.runs


def penalised(record: Record) -> float:
    return record.seconds if record.outcome == "solved" else 2 * record.cutoff


def summarise(records: Sequence[Record]) -> Summary:
    solved = [record for record in records if record.outcome == "solved"]
    counted = {name: [record.stats[name] for record in solved if name in record.stats] for name in EFFORTS}
    return Summary(
        runs=len(records),
        solved=len(solved),
        par2=fmean(map(penalised, records)),
        peak_mb=max(record.peak_mb for record in records),
        mean_seconds=fmean(record.seconds for record in solved) if solved else None,
        efforts={name: fmean(counts) for name, counts in counted.items() if counts},
    )


def grouped(records: Iterable[Record], key: Callable[[Record], str]) -> dict[str, list[Record]]:
    groups: dict[str, list[Record]] = {}
    for record in records:
        groups.setdefault(key(record), []).append(record)
    return groups


def by_contender(records: Iterable[Record]) -> dict[str, list[Record]]:
    return grouped(records, lambda record: record.contender)


def by_instance(records: Iterable[Record]) -> dict[str, list[Record]]:
    return grouped(records, lambda record: record.instance)


def disagreements(records: Sequence[Record], expected: Mapping[str, str | None]) -> list[str]:
    """One line for each wrong answer, and for each instance on which answers contradict one another."""
    found = [f"{r.instance}: {r.contender} is wrong: {r.note}" for r in records if r.outcome == "wrong"]
    for instance, runs in by_instance(records).items():
        said = {record.status: record.contender for record in runs}
        if known := expected.get(instance):
            said[known] = "the known answer"
        if (yes := _YES & said.keys()) and (no := _NO & said.keys()):
            found.append(f"{instance}: {said[min(yes)]} says {min(yes)}, but {said[min(no)]} says {min(no)}")
        values = [(run.value, run.contender) for run in runs if run.value is not None]
        claims = [(run.value if run.status == "optimal" else run.lower_bound, run.contender) for run in runs]
        bounds = [(bound, contender) for bound, contender in claims if bound is not None]
        if values and bounds and min(values)[0] < max(bounds)[0]:
            (value, finder), (bound, prover) = min(values), max(bounds)
            found.append(f"{instance}: {finder} reaches {value}, but {prover} says that {bound} is least")
    return found
