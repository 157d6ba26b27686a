"""Several backends on one formula. The first answer stops the rest."""

import threading
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from satsmith.cnf.clauses import Clauses, Literals, Model
from satsmith.solvers import registry
from satsmith.solvers.hook import Decider
from satsmith.solvers.interface import UNLIMITED, Backend, Setup, Status
from satsmith.solvers.proof import ProofWriter
from satsmith.solvers.resumable import Resumable
from satsmith.support.limits import Limits

SHORTEST_TURN = 100_000
# A turn is this fraction of the call so far: few interruptions, and little delay for whoever will answer.
TURN_GROWTH = 16
POLL_SECONDS = 0.005


@dataclass
class _Member:
    name: str
    backend: Backend
    proof: ProofWriter | None
    share: float
    spent: int = 0


class _Race:
    """One call. Each lane is a thread, on which members take turns by ticks."""

    def __init__(self, assumptions: Literals, limits: Limits) -> None:
        self.assumptions = assumptions
        self.limits = limits.child()
        self.answers: list[tuple[_Member, Status]] = []
        self.errors: list[BaseException] = []

    def run(self, lanes: Sequence[Sequence[_Member]], ticks: int) -> None:
        threads: list[threading.Thread] = []
        try:
            for lane in lanes[1:]:
                thread = threading.Thread(target=self._run_lane, args=(lane, ticks), daemon=True)
                thread.start()
                threads.append(thread)
            self._run_lane(lanes[0], ticks)
            for thread in threads:
                while thread.is_alive() and not self.limits.reached():
                    thread.join(POLL_SECONDS)
        finally:
            self.limits.stop()
            for thread in threads:
                thread.join()
        if self.errors:
            raise self.errors[0]

    def _run_lane(self, lane: Sequence[_Member], ticks: int) -> None:
        try:
            self.take_turns(lane, ticks)
        except BaseException as error:
            self.errors.append(error)
            self.limits.stop()

    def take_turns(self, lane: Sequence[_Member], ticks: int) -> None:
        running = list(lane)
        spent = 0
        while running and not self.limits.reached():
            member = min(running, key=lambda member: member.spent / member.share)
            turn = UNLIMITED if len(running) == 1 else max(SHORTEST_TURN, spent // TURN_GROWTH)
            turn = min(turn, ticks - spent)
            status = member.backend.solve(self.assumptions, self.limits, turn)
            used = member.backend.stats()["ticks"] - member.spent
            member.spent += used
            spent += max(used, 1)
            if status is not Status.UNKNOWN:
                self.answers.append((member, status))
                self.limits.stop()
            elif isinstance(member.backend, Resumable) and member.backend.gave_up:
                running.remove(member)
            if spent >= ticks:
                return


class Portfolio(Backend):
    """With fewer threads than members, those on one thread get ticks in proportion to their ``shares``; so
    with one thread a seed fixes the run. A budget of ticks holds for each thread."""

    def __init__(self, setup: Setup, members: Sequence[registry.Spec], shares: Sequence[float] = ()) -> None:
        self._proof = setup.proof
        self._members: list[_Member] = []
        threads = max(1, setup.threads // len(members))
        # In a proof, two members that added variables of their own would give them the same numbers.
        adders = [index for index, spec in enumerate(members) if registry.capabilities(spec).incremental]
        for index, spec in enumerate(members):
            closed = setup.closed and (setup.proof is None or index in adders[:1])
            proof = setup.proof.fork() if setup.proof and registry.capabilities(spec).proofs else None
            seed = (setup.seed + index * 0x632BE59BD9B4E019) % 2**64
            backend = registry.create(spec, Setup(seed, threads, proof, closed))
            self._members.append(_Member(spec.name, backend, proof, shares[index] if shares else 1))
        count = min(setup.threads, len(members))
        self._lanes = [self._members[lane::count] for lane in range(count)]
        self._winner = self._members[0]
        self._answers: Counter[str] = Counter()

    def reserve(self, num_vars: int) -> None:
        for member in self._members:
            member.backend.reserve(num_vars)

    def add(self, clauses: Clauses) -> None:
        for member in self._members:
            member.backend.add(clauses)

    def _solve(self, assumptions: Literals, limits: Limits, ticks: int) -> Status:
        self.reserve(int(abs(assumptions).max(initial=0)))  # also for members that get no turn
        if self._proof is not None:
            self._proof.flush()
        race = _Race(assumptions, limits)
        try:
            if len(self._lanes) > 1:  # most calls of an incremental driver are too short to be worth threads
                race.take_turns(self._members[:1], min(ticks, SHORTEST_TURN))
            if not race.answers:
                race.run(self._lanes, ticks)
        finally:
            for member in self._members:
                if member.proof is not None:
                    member.proof.flush()
        if not race.answers:
            return Status.UNKNOWN
        self._winner, status = race.answers[0]
        self._answers[f"answers_by_{self._winner.name}"] += 1
        if status is Status.UNSAT and self._proof is not None:
            self._proof.add_lemma(-literal for literal in self.core())
        return status

    def model(self) -> Model:
        return self._winner.backend.model()

    def core(self) -> list[int]:
        return self._winner.backend.core()

    def stats(self) -> dict[str, int]:
        totals = self._answers.copy()
        for member in self._members:
            totals.update(member.backend.stats())
        return dict(totals)

    def set_phases(self, literals: ArrayLike) -> None:
        for member in self._members:
            member.backend.set_phases(literals)

    def set_priorities(self, variables: ArrayLike) -> None:
        for member in self._members:
            member.backend.set_priorities(variables)

    def set_decider(self, decider: Decider | None) -> None:
        """A decider follows one search, so only one member may have it."""
        member = max(self._members, key=lambda member: member.backend.capabilities.incremental)
        member.backend.set_decider(decider)
