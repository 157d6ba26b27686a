"""Compiled classes against brute force, before and after learning."""

import pickle
import random

import numpy as np
import pytest

from satsmith.cnf.formula import Formula
from satsmith.drivers.maxsat.compiled import CompiledClass
from satsmith.drivers.maxsat.compiling import compile_class
from satsmith.solvers.minsat.compiler import Compiler
from satsmith.support.limits import Limits
from tests.formulas import models, random_clauses, uniform_clauses


def priced_models(clauses, costs, size):
    table = models(clauses, size)
    prices = np.zeros(len(table), dtype=object)
    for literal, cost in costs.items():
        prices[table[:, abs(literal)] == (literal > 0)] += cost
    return table, prices


def check_queries(compiled, clauses, costs, size, rng, queries=12):
    table, prices = priced_models(clauses, costs, size)
    for _ in range(queries):
        fixing = [rng.choice((1, -1)) * rng.randint(1, size) for _ in range(rng.randint(0, 4))]
        allowed = prices[(table[:, [abs(x) for x in fixing]] == [x > 0 for x in fixing]).all(axis=1)]
        result = compiled.minimize(fixing, patience=None)
        assert (result.status, result.cost) == (
            ("optimal", min(allowed)) if len(allowed) else ("unsat", None)
        )
        assert result.stats["ticks"] <= compiled.work_bound


def random_costs(rng, size, weights=(0, 1, 2, 3, 9)):
    return {rng.choice((v, v, -v)): rng.choice(weights) for v in range(1, size + 1)}


def mixed(rng, size):
    return random_clauses(rng, size, rng.randint(0, 3 * size), (1, 2, 2, 3, 3, 3, 3, 4, 4, 5))


def implications(rng, size):
    signed = [rng.choice((v, -v)) for v in range(1, size + 1)]
    pairs = [rng.sample(signed, 2) for _ in range(size + 3)]
    return [[-a, b] for a, b in pairs] + uniform_clauses(rng, size, rng.randint(0, 2))


def rare_variables(rng, size):
    clauses = [[] for _ in range(rng.randint(3, 7))]
    for variable in range(1, size + 1):
        for clause in rng.sample(clauses, rng.choice((1, 2, 2, 2, 2, 3))):
            clause.append(rng.choice((variable, variable, -variable)))
    return clauses


@pytest.mark.parametrize(
    ("make", "form"), [(mixed, "horn"), (implications, "implications"), (rare_variables, "flow")]
)
@pytest.mark.parametrize("weights", [(0, 1, 2, 3, 9), (1, 2**63, 2**63 - 1, 2**62)])
def test_each_form_before_learning(make, form, weights, tmp_path):
    rng = random.Random(form)
    met = 0
    for _ in range(40):
        size = rng.randint(4, 11)
        clauses, costs = make(rng, size), random_costs(rng, size, weights)
        compile_class(clauses, costs, effort=0, output=tmp_path / "class")
        compiled = CompiledClass.load(tmp_path / "class")
        met += any(part.partition.form == form for part in compiled.parts)
        check_queries(compiled, clauses, costs, size, rng)
    assert met >= 10


def hard_case(rng, size=16):
    clauses = uniform_clauses(rng, size, rng.randint(25, 50)) + uniform_clauses(rng, size, 40, 4)
    return clauses, random_costs(rng, size, (1, 2, 3, 9))


def test_queries_after_learning(tmp_path):
    rng = random.Random(1)
    lemmas = pairs = 0
    for seed in range(6):
        clauses, costs = hard_case(rng)
        stats = compile_class(clauses, costs, effort=5_000_000, output=tmp_path / "class", seed=seed).stats
        check_queries(CompiledClass.load(tmp_path / "class"), clauses, costs, 16, rng, 40)
        lemmas, pairs = lemmas + stats["lemmas"], pairs + stats["pairs"]
    assert min(lemmas, pairs) > 20


def test_lemmas_are_minimal_and_pairs_are_true():
    rng = random.Random(2)
    for seed in range(3):
        clauses, costs = hard_case(rng)
        table, _ = priced_models(clauses, costs, 16)
        compiler = Compiler(Formula(clauses), costs, Limits(), seed)
        compiler.learn_lemmas(2_000_000)
        compiler.learn_pairs(2_000_000)

        def falsifying(clause, table=table):
            return table[(table[:, [abs(x) for x in clause]] == [x < 0 for x in clause]).all(axis=1)]

        for part in compiler.parts:
            own = {x: cost for x, cost in costs.items() if abs(x) in part.variables}
            for lemma in part.lemmas:
                assert len(lemma) <= 3
                assert not len(falsifying(lemma))
                assert all(len(falsifying(lemma - {literal})) for literal in lemma)
                assert not any(lemma < other for other in [*part.clauses, *part.lemmas, *part.pairs])
            for clause, z in part.pairs.items():
                assert len(clause) <= 3
                assert all(
                    sum(c for x, c in own.items() if row[abs(x)] == (x > 0)) >= z
                    for row in falsifying(clause)
                )


def test_a_seed_reproduces_the_file(tmp_path):
    clauses, costs = hard_case(random.Random(3))
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        compile_class(clauses, costs, output=tmp_path / name, effort=3_000_000, seed=seed)
    assert (tmp_path / "a").read_text() == (tmp_path / "b").read_text() != (tmp_path / "c").read_text()


def test_a_long_query_goes_to_the_default_engine():
    result = compile_class(*hard_case(random.Random(4)), effort=1_000_000)
    impatient = pickle.loads(pickle.dumps(result)).compiled.minimize(patience=0)
    assert (result.stats["engine"], impatient.stats["engine"]) == ("compiled", "core-guided")
    assert (impatient.status, impatient.cost) == ("optimal", result.cost)


def test_a_time_limit_keeps_what_is_learned(tmp_path):
    clauses = uniform_clauses(random.Random(5), 150, 450)
    costs = dict.fromkeys(range(1, 151), 1)
    result = compile_class(clauses, costs, output=tmp_path / "class", effort=10**15, time_limit=0.5)
    assert result.stopped == "time"
    assert CompiledClass.load(tmp_path / "class").minimize([1, -1]).status == "unsat"
