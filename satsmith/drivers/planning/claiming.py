"""Puts what the fast path found as claims that the reference encoding can check."""

from dataclasses import replace

import numpy as np

from satsmith.drivers.planning.preparation import Prepared
from satsmith.drivers.planning.turns import promptly
from satsmith.drivers.run import Run
from satsmith.encoders.planning.invariants import find_invariants
from satsmith.encoders.planning.ragged import joined
from satsmith.encoders.planning.reference.claims import (
    Claims,
    broken_invariants,
    relevance_applies,
    relevant_closure,
)
from satsmith.encoders.planning.reference.model import Fact, Model


def state_claims(prepared: Prepared, semantics: str, run: Run) -> tuple[Model, Claims]:
    run.progress("grounding by the reference encoding")
    whole = prepared.whole
    atoms, facts = [], [Fact((), True), Fact((), False)]
    for number in whole.atoms[1:].tolist():
        run.limits.check()
        atoms.append(atom := whole.name(number))
        facts += Fact(atom, True), Fact(atom, False)
    model = Model(prepared.task, atoms, run.limits)
    relevant = sorted(relevant_closure(model, [])) if relevance_applies(model, semantics) else None
    # Invariants of the pruned task would lean on atoms that it no longer names.
    invariants = promptly(lambda: find_invariants(whole, run.limits), run.limits)
    unmoved = np.setdiff1d(whole.initial_literals[1:] ^ 1, whole.effects.literal)
    never = [facts[literal] for literal in np.unique(joined([invariants.never, unmoved]))]
    exclusive = [[facts[literal] for literal in group] for group in invariants.task.mutexes]
    return model, _inductive(model, Claims(atoms, relevant, never, exclusive), run)


def _inductive(model: Model, claims: Claims, run: Run) -> Claims:
    """Beyond STRIPS, the checker's induction sees a little less than the search for invariants does."""
    run.progress("checking the invariants")
    while broken := broken_invariants(model, claims):
        partners: dict[Fact, set[Fact]] = {}
        for one, other in broken:
            partners.setdefault(one, set()).add(other)
        groups = [
            [fact for fact in group if fact not in partners or (partners[fact] - {fact}).isdisjoint(group)]
            for group in claims.exclusive
        ]
        never = [fact for fact in claims.never if (fact, fact) not in broken]
        claims = replace(claims, never=never, exclusive=[group for group in groups if len(group) > 1])
    return claims
