"""The "random deep unit propagation" formulas of Lagoudakis and Littman, "Learning to Select Branching Rules
in the DPLL Procedure for Satisfiability"."""

import random

from satsmith.cnf.formula import Formula
from satsmith.support.errors import InputError


def rdup(seed: int = 0, *, chain: int = 40, variables: int = 20, clauses: int = 100) -> Formula:
    """A fixed chain that propagates deeply, beside a random 3-CNF with a planted model on other variables.

    The defaults give the paper's 60 variables and 157 clauses.
    """
    if chain < 0 or clauses < 0 or variables < 3:
        raise InputError("RDUP needs a chain and clauses of 0 or more, and at least 3 random variables")
    formula = Formula()
    links = formula.block("chain", chain).variables
    formula.add_columns(-links[:-2], -links[1:-1], links[2:])
    formula.add_columns(links[1:-1:2], -links[2::2])
    rng = random.Random(seed % 2**64)
    planted = [rng.choice((v, -v)) for v in formula.block("random", variables).variables.tolist()]
    for _ in range(clauses):
        agreeing = rng.randrange(1, 8)  # any signs but those that falsify the clause
        formula.add_clause([x if agreeing >> i & 1 else -x for i, x in enumerate(rng.sample(planted, 3))])
    return formula
