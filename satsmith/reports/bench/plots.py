"""Cactus, scatter and run-time distribution plots, as SVG."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median

from satsmith.experiments.log import Record
from satsmith.experiments.summary import by_contender, by_instance, penalised
from satsmith.reports.markup import markup_text

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES = ("none", "6 3", "2 3")
_WIDTH, _HEIGHT = 460, 340
_LEFT, _RIGHT, _TOP, _BOTTOM = 62, 440, 14, 290
_SHORTEST = 0.001


@dataclass(frozen=True)
class _Axis:
    title: str
    low: float
    high: float
    logarithmic: bool = False

    def fraction(self, value: float) -> float:
        scale = math.log10 if self.logarithmic else float
        return (scale(max(value, self.low)) - scale(self.low)) / (scale(self.high) - scale(self.low))

    def marks(self) -> list[float]:
        if self.logarithmic:
            powers = range(round(math.log10(self.low)), math.floor(math.log10(self.high)) + 1)
            steps = (1, 2, 5) if len(powers) < 4 else (1,)
            return [mark for power in powers for step in steps if (mark := step * 10.0**power) <= self.high]
        step = next(s * 10**power for power in range(12) for s in (1, 2, 5) if s * 10**power * 8 >= self.high)
        return [float(mark) for mark in range(0, int(self.high) + 1, step)]


class _Plot:
    def __init__(self, across: _Axis, up: _Axis) -> None:
        self._across, self._up = across, up
        self._parts: list[str] = []
        for mark in across.marks():
            x, _ = self._at(mark, up.low)
            self._parts.append(f'<path class="grid" d="M{x} {_TOP}V{_BOTTOM}"/>')
            self._parts.append(f'<text x="{x}" y="{_BOTTOM + 17}" text-anchor="middle">{mark:g}</text>')
        for mark in up.marks():
            _, y = self._at(across.low, mark)
            self._parts.append(f'<path class="grid" d="M{_LEFT} {y}H{_RIGHT}"/>')
            self._parts.append(f'<text x="{_LEFT - 7}" y="{y}" dy="4" text-anchor="end">{mark:g}</text>')

    def line(self, points: Iterable[tuple[float, float]], style: str) -> None:
        places = " ".join("{},{}".format(*self._at(*point)) for point in points)
        self._parts.append(f'<polyline points="{places}" fill="none" {style}/>')

    def dot(self, point: tuple[float, float], colour: str, label: str) -> None:
        x, y = self._at(*point)
        title = f"<title>{markup_text(label)}</title>"
        self._parts.append(f'<circle cx="{x}" cy="{y}" r="3" fill="{colour}">{title}</circle>')

    def svg(self) -> str:
        middle = (_LEFT + _RIGHT) // 2, (_TOP + _BOTTOM) // 2
        return (
            f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img">{"".join(self._parts)}'
            f'<path d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}" fill="none" stroke="#555"/>'
            f'<text x="{middle[0]}" y="{_HEIGHT - 10}" text-anchor="middle">'
            f"{markup_text(self._across.title)}</text>"
            f'<text transform="translate(14 {middle[1]}) rotate(-90)" text-anchor="middle">'
            f"{markup_text(self._up.title)}</text></svg>"
        )

    def _at(self, across: float, up: float) -> tuple[float, float]:
        x = _LEFT + (_RIGHT - _LEFT) * self._across.fraction(across)
        return round(x, 1), round(_BOTTOM - (_BOTTOM - _TOP) * self._up.fraction(up), 1)


def legend(contenders: Sequence[str]) -> str:
    return "".join(
        f'<span><svg width="30" height="10"><path d="M0 5H28" {_stroke(index)}/></svg> '
        f"{markup_text(name)}</span>"
        for index, name in enumerate(contenders)
    )


def cactus(records: Sequence[Record]) -> str:
    """For each contender, its instances in order of median time; higher up is slower."""
    plot = _Plot(_Axis("instances solved", 0, len(by_instance(records))), _time_axis("seconds", records))
    for index, runs in enumerate(by_contender(records).values()):
        solved = sorted((time, name) for name, time in _median_times(runs).items() if time <= runs[0].cutoff)
        plot.line(((count, time) for count, (time, _) in enumerate(solved, 1)), _stroke(index))
        for count, (time, name) in enumerate(solved, 1):
            plot.dot((count, time), _colour(index), f"{name}: {time:.3f} s")
    return plot.svg()


def scatter(records: Sequence[Record], first: str, second: str) -> str:
    """One dot per instance; a failure lies at twice the cutoff."""
    runs, cutoff = by_contender(records), records[0].cutoff
    across, up = (_time_axis(f"{name}, seconds", records, 2) for name in (first, second))
    plot = _Plot(across, up)
    guide = 'stroke="#888" stroke-dasharray="4 3"'
    plot.line([(across.low, up.low), (across.high, up.high)], guide)
    plot.line([(across.low, cutoff), (cutoff, cutoff), (cutoff, up.low)], guide)
    others = _median_times(runs[second])
    for name, time in _median_times(runs[first]).items():
        if name in others:
            colour = _colour(list(runs).index(second))
            plot.dot((time, others[name]), colour, f"{name}: {time:.3f} s against {others[name]:.3f} s")
    return plot.svg()


def distribution(records: Sequence[Record], contenders: Sequence[str]) -> str:
    """The share of each contender's runs that succeed within a time."""
    across = _time_axis("seconds", records)
    plot = _Plot(across, _Axis("% of runs solved", 0, 100))
    for name, runs in by_contender(records).items():
        points = [(across.low, 0.0)]
        for count, time in enumerate(sorted(run.seconds for run in runs if run.outcome == "solved"), 1):
            points += [(time, points[-1][1]), (time, 100 * count / len(runs))]
        plot.line([*points, (across.high, points[-1][1])], _stroke(contenders.index(name)))
    return plot.svg()


def _median_times(runs: Sequence[Record]) -> dict[str, float]:
    return {name: median(map(penalised, repeats)) for name, repeats in by_instance(runs).items()}


def _time_axis(title: str, records: Sequence[Record], cutoffs: int = 1) -> _Axis:
    high = cutoffs * records[0].cutoff
    fastest = max(_SHORTEST, min(record.seconds for record in records))
    return _Axis(title, 10.0 ** math.floor(math.log10(min(fastest, high / 2))), high, logarithmic=True)


def _colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def _stroke(index: int) -> str:
    dashes = _DASHES[index // len(_COLOURS) % len(_DASHES)]
    return f'stroke="{_colour(index)}" stroke-width="2" stroke-dasharray="{dashes}"'
