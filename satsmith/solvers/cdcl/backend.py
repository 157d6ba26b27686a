"""The ``cdcl`` backend: one worker, joined by others on threads once a call proves hard."""

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from satsmith.cnf.clauses import Clauses, Literals, Model
from satsmith.solvers.cdcl import gateway
from satsmith.solvers.cdcl.worker import Options, Worker
from satsmith.solvers.hook import Decider
from satsmith.solvers.interface import Backend, Setup, Status
from satsmith.support.limits import Limits

# A call that ends within this many ticks does not pay for threads.
_SOLO_TICKS = 3_000_000
# How the workers after the first differ from it, in turn.
_VARIATIONS: tuple[dict[str, Any], ...] = (
    {"mode": "stable", "phase": True},
    {"mode": "focused"},
    {"mode": "stable", "decay": 0.85, "eliminate": False},
    {"phase": True, "chrono": False},
)


class Cdcl(Backend):
    def __init__(self, setup: Setup, **options: Any) -> None:
        self._setup = setup
        self._options = Options(**options)
        self._workers = [self._new_worker(0)]
        self._winner = self._workers[0]
        self._num_vars = 0
        # What the workers that do not exist yet have missed.
        self._history: list[Callable[[Worker], None]] = []

    def reserve(self, num_vars: int) -> None:
        if num_vars > self._num_vars:
            self._num_vars = num_vars
            self._tell(lambda worker: worker.reserve(num_vars))

    def add(self, clauses: Clauses) -> None:
        self.reserve(clauses.max_variable)
        self._tell(lambda worker: worker.add(clauses))

    def set_phases(self, literals: ArrayLike) -> None:
        phases = self._known(literals)
        self._tell(lambda worker: gateway.set_phases(worker.engine, phases))

    def set_priorities(self, variables: ArrayLike) -> None:
        priorities = self._known(variables)
        self._tell(lambda worker: gateway.set_priorities(worker.engine, priorities))

    def set_decider(self, decider: Decider | None) -> None:
        """A decider has state of its own, so only the first worker asks it."""
        self._workers[0].set_decider(decider)

    def model(self) -> Model:
        return self._model

    def core(self) -> list[int]:
        return self._winner.search.core()

    def stats(self) -> dict[str, int]:
        totals: Counter[str] = Counter()
        for worker in self._workers:
            totals.update(worker.stats())
        return dict(totals)

    def _solve(self, assumptions: Literals, limits: Limits, ticks: int) -> Status:
        if len(assumptions):
            self.reserve(int(np.abs(assumptions).max()))
        solo = ticks if self._setup.threads == 1 else min(ticks, _SOLO_TICKS)
        self._winner = self._workers[0]
        status = self._winner.solve(assumptions, limits, solo)
        if status is Status.UNKNOWN and ticks > solo and not limits.reached():
            status = self._race(assumptions, limits, ticks - solo)
        if status is Status.SAT:
            self._model = self._winner.model()
        for worker in self._workers:
            if worker.engine.proof and worker.engine.proof is not self._setup.proof:
                worker.engine.proof.flush()
        return status

    def _race(self, assumptions: Literals, limits: Limits, ticks: int) -> Status:
        """Run all the workers until one answers. They trade units and low-glue clauses as they go."""
        from concurrent.futures import ThreadPoolExecutor

        while len(self._workers) < self._setup.threads:
            self._workers.append(self._new_worker(len(self._workers)))
            for change in self._history:
                change(self._workers[-1])
        self._history.clear()
        race = limits.child()
        inboxes: dict[Worker, deque[bytes]] = {worker: deque() for worker in self._workers}
        answers: list[tuple[Worker, Status]] = []

        def exchange(worker: Worker) -> None:
            if exports := worker.search.take_exports():
                if worker.engine.proof:
                    worker.engine.proof.flush()  # the proof must hold a clause before another worker uses it
                for other, inbox in inboxes.items():
                    if other is not worker:
                        inbox.append(exports)
            while inboxes[worker]:
                gateway.import_clauses(worker.engine, inboxes[worker].popleft())

        def work(worker: Worker) -> None:
            try:
                if (status := worker.solve(assumptions, race, ticks, exchange)) is not Status.UNKNOWN:
                    answers.append((worker, status))
            finally:
                race.stop()

        with ThreadPoolExecutor(len(self._workers) - 1) as pool:
            others = [pool.submit(work, worker) for worker in self._workers[1:]]
            work(self._workers[0])
        for other in others:
            other.result()
        self._winner, status = answers[0] if answers else (self._winner, Status.UNKNOWN)
        return status

    def _new_worker(self, number: int) -> Worker:
        setup = self._setup
        changes = _VARIATIONS[(number - 1) % len(_VARIATIONS)] if number else {}
        proof = setup.proof.fork() if setup.proof and setup.threads > 1 else setup.proof
        return Worker(replace(self._options, **changes), (setup.seed + number) % 2**64, proof)

    def _tell(self, change: Callable[[Worker], None]) -> None:
        for worker in self._workers:
            change(worker)
        if len(self._workers) < self._setup.threads:
            self._history.append(change)

    def _known(self, literals: ArrayLike) -> Literals:
        """A copy without zeros, over variables that the workers have room for."""
        known: Literals = np.asarray(literals, dtype=np.int32).ravel()
        known = known.compress(known != 0)
        self.reserve(int(np.abs(known).max(initial=0)))
        return known
