"""Works through a list of faults: random patterns first, then SAT for each fault that they miss."""

from dataclasses import dataclass

import numpy as np

from satsmith.domains.circuits.coverage import RandomBits, first_detections
from satsmith.domains.circuits.faults import NONE, Faults, effects_of
from satsmith.domains.circuits.netlist import Bits, Indices, Mask, Netlist
from satsmith.domains.circuits.simulation import LANES, Simulator
from satsmith.drivers.run import Run
from satsmith.encoders.circuits.cone import ConeEncoder
from satsmith.solvers.interface import Backend, Status
from satsmith.support.errors import InternalError

#: Ticks for one fault. An incomplete solver gets few, since it spends them all on each redundant fault.
COMPLETE_EFFORT, INCOMPLETE_EFFORT = 3_000_000_000, 1_000_000
#: Faults that need more wait until all others are done.
_QUICK_EFFORT = 5_000_000
#: Random patterns end after this many batches in a row that detect fewer new faults than this.
_POOR_BATCHES, _POOR_YIELD = 2, 3
_TESTS_PER_SIMULATION = 16


@dataclass(frozen=True)
class Verdicts:
    """For each fault, the row of ``patterns`` that detects it or ``NONE``, and whether it is redundant."""

    patterns: Bits
    test_of: Indices
    redundant: Mask

    @property
    def detected(self) -> Mask:
        return np.not_equal(self.test_of, NONE)

    @property
    def aborted(self) -> Mask:
        return ~self.detected & ~self.redundant


def generate_tests(netlist: Netlist, faults: Faults, run: Run, effort: int | None = None) -> Verdicts:
    """Detect each fault or prove it redundant, with at most ``effort`` ticks for one SAT call.

    At a limit it returns what it has. Lists are independent, so a long one can be split among processes.
    """
    complete = run.capabilities.complete
    if effort is None:
        effort = COMPLETE_EFFORT if complete else INCOMPLETE_EFFORT
    search = _Search(netlist, faults, run)
    with run.until_stopped():
        search.try_random_patterns()
        search.solve_each(min(effort, _QUICK_EFFORT))
        if effort > _QUICK_EFFORT:
            search.solve_each(effort)
    search.retire_solver()
    return Verdicts(np.vstack(search.kept), search.test_of, search.redundant)


class _Search:
    def __init__(self, netlist: Netlist, faults: Faults, run: Run) -> None:
        self.netlist = netlist
        self.run = run
        self.effects = effects_of(faults)
        self.test_of = np.full(len(faults), NONE, dtype=np.int32)
        self.redundant = np.zeros(len(faults), dtype=np.bool_)
        self.kept: list[Bits] = [np.zeros((0, netlist.num_inputs), dtype=np.uint8)]
        self._num_kept = 0
        self._pending = np.arange(len(faults))
        self._simulator = Simulator(netlist, run.limits)
        self._encoder = ConeEncoder(netlist)
        self._bits = RandomBits(run.seed)
        self._solver: Backend | None = None
        self._cone: tuple[int, int, int] | None = None
        run.stats.update(random_patterns=0, sat_calls=0)

    def try_random_patterns(self) -> None:
        poor = 0
        while poor < _POOR_BATCHES and len(self._pending):
            found = self._keep_useful(self._bits.draw(LANES, self.netlist.num_inputs))
            poor = poor + 1 if found < _POOR_YIELD else 0
            self.run.stats["random_patterns"] += LANES

    def solve_each(self, ticks: int) -> None:
        """Faults of one fan-out-free region come together, since they share a solver."""
        firsts = self.effects[self._pending, 0]
        order = self._pending[np.argsort(self._stems(firsts[:, 0], firsts[:, 1]), kind="stable")]
        targets: list[int] = []
        tests = self._bits.draw(_TESTS_PER_SIMULATION, self.netlist.num_inputs)
        for fault in order.tolist():
            if self.test_of[fault] != NONE:
                continue
            self.run.limits.check()
            status = self._solve(fault, tests[len(targets)], ticks)
            self.redundant[fault] = status is Status.UNSAT
            if status is Status.SAT:
                targets.append(fault)
            if len(targets) == _TESTS_PER_SIMULATION:
                self._confirm(tests, targets)
                targets, tests = [], self._bits.draw(*tests.shape)
        if targets:
            self._confirm(tests[: len(targets)], targets)
        self._pending = self._pending[~self.redundant[self._pending]]

    def retire_solver(self) -> None:
        if self._solver is not None:
            self.run.tally(self._solver)
        self._solver = None

    def _stems(self, nets: Indices, pins: Indices) -> Indices:
        return self.netlist.stems[np.where(pins == NONE, nets, self.netlist.gate_of[pins])]

    def _solve(self, fault: int, pattern: Bits, ticks: int) -> Status:
        """On success, the inputs of the fault's cone are written into ``pattern``."""
        verdict = Status.UNSAT
        for net, pin, value, aggressor in self.effects[fault].tolist():
            if net == NONE:
                continue
            stem = int(self.netlist.stems[net if pin == NONE else self.netlist.gate_of[pin]])
            solver = self._solver_for((stem, NONE if aggressor == NONE else net, aggressor))
            status = solver.solve(
                self._encoder.assumptions(net, pin, value, aggressor), self.run.limits, ticks
            )
            self.run.stats["sat_calls"] += 1
            if status is Status.SAT:
                self._encoder.read_inputs(solver.model(), pattern)
                return status
            if status is Status.UNKNOWN:
                verdict = status
        return verdict

    def _solver_for(self, cone: tuple[int, int, int]) -> Backend:
        if self._solver is None or cone != self._cone:
            self.retire_solver()
            clauses, num_vars = self._encoder.encode(*cone)
            self._solver, self._cone = self.run.backend(threads=1), cone
            self._solver.reserve(num_vars)
            self._solver.add(clauses)
        return self._solver

    def _confirm(self, tests: Bits, targets: list[int]) -> None:
        self._keep_useful(tests)
        if (self.test_of[targets] == NONE).any():
            raise InternalError("a pattern from the solver does not detect its fault in simulation")

    def _keep_useful(self, patterns: Bits) -> int:
        """Keep the patterns that are first to detect a fault, and count those faults."""
        pending = self._pending[~self.redundant[self._pending]]
        firsts = first_detections(self._simulator, patterns, self.effects[pending])
        found = firsts != NONE
        useful = np.bincount(firsts[found], minlength=len(patterns)) > 0
        self.kept.append(patterns[useful])
        self.test_of[pending[found]] = self._num_kept + np.cumsum(useful)[firsts[found]] - 1
        self._num_kept += len(self.kept[-1])
        self._pending = pending[~found]
        self.run.progress(f"{len(self._pending):,} of {len(self.effects):,} faults are left")
        return int(found.sum())
