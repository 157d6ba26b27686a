"""The ``dpll`` backend: unit propagation, pure literals and one branching rule."""

from satsmith.cnf.clauses import Clauses, Literals
from satsmith.cnf.tidying import tidied
from satsmith.solvers.branching import RULES
from satsmith.solvers.branching.search import Dpll
from satsmith.solvers.interface import STATUS_OF_CODE, Outcome, RestartedBackend, Setup, Status
from satsmith.support.limits import Limits


class DpllBackend(RestartedBackend):
    """Asked the same again after "unknown", it continues its search."""

    def __init__(self, setup: Setup, rule: str) -> None:
        super().__init__(setup)
        self._rule = RULES.index(rule)
        self._paused: tuple[object, Dpll, dict[str, int]] | None = None

    def search(self, clauses: Clauses, assumptions: Literals, limits: Limits, ticks: int) -> Outcome:
        assumed, proof = assumptions.tolist(), self.setup.proof
        question = (clauses, self.num_vars, assumed)
        if self._paused and self._paused[0] == question:
            _, search, before = self._paused
        else:
            search, before = Dpll(tidied(clauses), self.num_vars, [self._rule], limits), {}
            search.assume(assumed)
        if proof:
            proof.assume(assumed)
        status = STATUS_OF_CODE[search.solve(limits, ticks, proof)]
        if proof:
            proof.assume([])
        self._paused = (question, search, search.stats()) if status is Status.UNKNOWN else None
        stats = {name: count - before.get(name, 0) for name, count in search.stats().items()}
        return Outcome(status, stats, search.model() if status is Status.SAT else None)
