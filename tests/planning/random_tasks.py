"""Small random tasks, with an interpreter and a breadth-first search that share nothing with satsmith."""

import random
from dataclasses import dataclass
from itertools import combinations, permutations, product

OBJECTS = ("a", "b")
FLUENTS = {"p": 1, "q": 1, "r": 0, "s": 0, "t": 0}
STATIC = {"link": 2}
#: Each may use itself, and those before it in any way.
DERIVED = {"d": 1, "e": 0}


def pddl(tree):
    if isinstance(tree, str):
        return tree
    if tree[0] in ("forall", "exists"):
        return f"({tree[0]} ({tree[1]}) {pddl(tree[2])})"
    return f"({' '.join(map(pddl, tree))})"


def ground_atoms(predicates):
    return [
        (name, *objects) for name, arity in predicates.items() for objects in product(OBJECTS, repeat=arity)
    ]


def holds(tree, state, names):
    head, *rest = tree
    if head in ("and", "or"):
        return (all if head == "and" else any)(holds(part, state, names) for part in rest)
    if head in ("forall", "exists"):
        return (all if head == "forall" else any)(
            holds(rest[1], state, names | {rest[0]: o}) for o in OBJECTS
        )
    if head == "not":
        return not holds(rest[0], state, names)
    if head == "imply":
        return not holds(rest[0], state, names) or holds(rest[1], state, names)
    terms = [names.get(term, term) for term in rest]
    return terms[0] == terms[1] if head == "=" else (head, *terms) in state


def changes(tree, state, names):
    head, *rest = tree
    if head == "and":
        return {change for part in rest for change in changes(part, state, names)}
    if head == "forall":
        return {change for o in OBJECTS for change in changes(rest[1], state, names | {rest[0]: o})}
    if head == "when":
        return changes(rest[1], state, names) if holds(rest[0], state, names) else set()
    return {(tuple(names.get(term, term) for term in (rest[0] if head == "not" else tree)), head != "not")}


@dataclass
class RandomTask:
    actions: dict
    axioms: dict
    initial: frozenset
    goal: tuple

    @property
    def texts(self):
        declared = [(name, *("?x", "?y")[:arity]) for name, arity in (FLUENTS | STATIC | DERIVED).items()]
        parts = [pddl((":predicates", *declared))]
        parts += [pddl((":derived", head, body)) for head, body in self.axioms.items()]
        parts += [
            pddl(
                (
                    ":action",
                    name,
                    ":parameters",
                    pddl(("", *variables)),
                    ":precondition",
                    needs,
                    ":effect",
                    does,
                )
            )
            for name, (variables, needs, does) in self.actions.items()
        ]
        start = pddl((":init", *sorted(self.initial)))
        return (
            "(define (domain random) (:requirements :adl) (:constants a b)\n" + "\n".join(parts) + ")",
            f"(define (problem random) (:domain random)\n{start}\n(:goal {pddl(self.goal)}))",
        )

    def closed(self, state):
        state = set(state)
        for head, body in self.axioms.items():
            for _ in OBJECTS:
                state |= {
                    atom
                    for atom in ground_atoms({head[0]: len(head) - 1})
                    if holds(body, state, {"?x": atom[-1]})
                }
        return state

    def effect(self, call, state):
        """The literals that the action sets, or ``None`` if it is not applicable."""
        variables, needs, does = self.actions[call[0]]
        names, state = dict(zip(variables, call[1:], strict=True)), self.closed(state)
        if not holds(needs, state, names):
            return None
        made = changes(does, state, names)
        return {(atom, value) for atom, value in made if value or (atom, True) not in made}

    def run(self, calls, state):
        for call in calls:
            if (made := self.effect(call, state)) is None:
                return None
            state = state - {atom for atom, _ in made} | {atom for atom, value in made if value}
        return state

    def step(self, calls, state, semantics):
        """Where a set of actions leads, by the definition of a step, or ``None`` if it is not one."""
        effects = [self.effect(call, state) for call in calls]
        if None in effects or (semantics == "sequential" and len(calls) > 1):
            return None
        made = set().union(*effects)
        if any((atom, not value) in made for atom, value in made):
            return None
        ends = (self.run(order, state) for order in permutations(calls))
        end = state - {atom for atom, _ in made} | {atom for atom, value in made if value}
        return end if (all if semantics == "forall" else any)(other == end for other in ends) else None

    def is_goal(self, state):
        return holds(self.goal, self.closed(state), {})

    def layers(self, semantics):
        """The states first reached after 0, 1, 2... steps."""
        calls = ground_atoms({name: len(action[0]) for name, action in self.actions.items()})
        seen = layer = {self.initial}
        while layer:
            yield layer
            successors = set()
            for state in layer:
                ready = [call for call in calls if self.effect(call, state) is not None]
                sizes = range(1, 2 if semantics == "sequential" else len(ready) + 1)
                successors |= {self.step(c, state, semantics) for n in sizes for c in combinations(ready, n)}
            layer = successors - seen - {None}
            seen = seen | layer

    def fewest_steps(self, semantics):
        return next(
            (n for n, layer in enumerate(self.layers(semantics)) if any(map(self.is_goal, layer))), None
        )

    def accepts(self, schedule, semantics):
        state = self.initial
        for step in schedule:
            calls = [tuple(call.strip("()").split()) for call in step]
            end = self.step(calls, state, semantics)
            if end is None or end != self.run(calls, state):
                return False
            state = end
        return self.is_goal(state)


class _Maker:
    def __init__(self, seed, adl):
        self.rng = random.Random(seed)
        self.adl = adl

    def atom(self, predicates, variables):
        name = self.rng.choice(list(predicates))
        return (name, *(self.rng.choice([*OBJECTS, *variables * 4]) for _ in range(predicates[name])))

    def literal(self, predicates, variables, negative=0.3):
        atom = self.atom(predicates, variables)
        return ("not", atom) if self.rng.random() < negative else atom

    def condition(self, predicates, variables, depth):
        kind = self.rng.choice(["and", "or", "imply", "forall", "exists", "not", *["literal"] * 5])
        if not self.adl or depth == 0 or kind == "literal":
            return self.literal(self.rng.choice([predicates] * 7 + [STATIC | {"=": 2}]), variables)
        if kind in ("forall", "exists"):
            variable = self.rng.choice(["?x", "?y"])
            return (kind, variable, self.condition(predicates, [*variables, variable], depth - 1))
        return (kind, *(self.condition(predicates, variables, depth - 1) for _ in range(1 + (kind != "not"))))

    def effect(self, predicates, variables, depth=2):
        kind = self.rng.choice(["forall", "when", "when", "literal", "literal"])
        if not self.adl or depth == 0 or kind == "literal":
            return self.literal(FLUENTS, variables, 0.45)
        if kind == "forall" and self.rng.random() < 0.4:
            inner = [*variables, "?y"]
            return (kind, "?y", ("when", self.atom(STATIC, inner), self.effect(predicates, inner, depth - 1)))
        if kind == "forall":
            return (kind, "?y", self.effect(predicates, [*variables, "?y"], depth - 1))
        return (kind, self.condition(predicates, variables, 1), self.effect(predicates, variables, depth - 1))

    def axioms(self):
        onward = ("exists", "?y", ("and", ("d", "?y"), self.condition(FLUENTS, ["?x", "?y"], 1)))
        return {
            ("d", "?x"): ("or", self.condition(FLUENTS, ["?x"], 1), onward),
            ("e",): self.condition({"d": 1, "r": 0}, [], 2),
        }

    def task(self):
        rng = self.rng
        axioms = self.axioms() if self.adl and rng.random() < 0.5 else {}
        readable = FLUENTS | (DERIVED if axioms else {})
        actions = {}
        for number in range(rng.randint(4, 5)):
            variables = ["?x"][: rng.random() < 0.4]
            needs = [self.condition(readable, variables, 2) for _ in range(rng.randint(1, 2))]
            does = [self.effect(readable, variables) for _ in range(rng.randint(1, 3))]
            actions[f"act{number}"] = (variables, ("and", *needs), ("and", *does))
        initial = frozenset(atom for atom in ground_atoms(FLUENTS | STATIC) if rng.random() < 0.5)
        task = RandomTask(actions, axioms, initial, ("and",))
        # Most goals describe a far state, since random ones are nearly always trivial or out of reach.
        far = task.closed(min(list(task.layers("sequential"))[-1], key=sorted))
        goals = [
            atom if atom in far else ("not", atom) for atom in ground_atoms(readable) if rng.random() < 0.8
        ]
        task.goal = ("and", *goals, *(self.condition(readable, [], 2) for _ in range(rng.random() < 0.3)))
        return task


def random_task(seed, adl):
    return _Maker(seed, adl).task()
