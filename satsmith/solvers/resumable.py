"""The interface for the papers' searches, which can be continued but cannot take more clauses."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from satsmith.cnf.clauses import Clauses, Literals
from satsmith.solvers.interface import STATUS_OF_CODE, Outcome, RestartedBackend, Setup, Status
from satsmith.solvers.proof import ProofWriter
from satsmith.solvers.search import Search
from satsmith.support.errors import Stopped
from satsmith.support.limits import Limits


@dataclass(frozen=True)
class Problem:
    """What a ``Search`` is made from."""

    clauses: Clauses
    num_vars: int
    assumptions: tuple[int, ...] = ()
    seed: int = 0
    proof: ProofWriter | None = None


class Resumable(RestartedBackend):
    """Starts a search for each new question, and continues the last one if it is asked again.

    So a caller that hands out ticks in slices gets the same run as one that hands them out at once.
    """

    def __init__(self, setup: Setup, start: Callable[[Problem], Search]) -> None:
        super().__init__(setup)
        #: Whether the last call ended because an incomplete search had used up its tries.
        self.gave_up = False
        self._start = start
        self._started = 0
        self._paused: tuple[tuple[object, ...], Search] | None = None

    def search(self, clauses: Clauses, assumptions: Literals, limits: Limits, ticks: int) -> Outcome:
        question = (clauses, self.num_vars, tuple(assumptions.tolist()))
        if self._paused is not None and self._paused[0] == question:
            search = self._paused[1]
        else:
            seed = (self.setup.seed + self._started * 0xD1B54A32D192ED03) % 2**64
            self._started += 1
            search = self._start(Problem(*question, seed, self.setup.proof))
        self._paused = None
        before = search.stats()
        try:
            verdict: int | None = search.run(limits, ticks)
        except Stopped:
            verdict = None
        stats = Counter(search.stats())
        stats.subtract(before)
        self.gave_up = verdict is not None and verdict not in STATUS_OF_CODE
        if verdict is None:
            return Outcome(Status.UNKNOWN, stats)
        status = STATUS_OF_CODE.get(verdict, Status.UNKNOWN)
        if status is Status.SAT:
            return Outcome(status, stats, model=search.model())
        if status is Status.UNSAT:
            if self.setup.proof is not None:
                self.setup.proof.add_lemma(-literal for literal in search.core())
            return Outcome(status, stats, core=search.core())
        if not self.gave_up:
            self._paused = question, search
        return Outcome(status, stats)
