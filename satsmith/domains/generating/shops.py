"""Random job shops."""

from random import Random

from satsmith.domains.scheduling.shop import Job, Shop

#: The share of the horizon over which release dates, and due dates, are spread.
SPREADS = {"tight": 0.0, "narrow": 0.1, "loose": 0.2}


def taillard_shop(jobs: int, machines: int, longest: int, rng: Random) -> Shop:
    """After Taillard, "Benchmarks for Basic Scheduling Problems": uniform durations and routes."""
    routes = [rng.sample(range(machines), machines) for _ in range(jobs)]
    return Shop(Job([(machine, rng.randint(1, longest)) for machine in route]) for route in routes)


def sadeh_shop(jobs: int, machines: int, bottlenecks: int, windows: str, rng: Random) -> Shop:
    """After Sadeh and Fox, "Variable and Value Ordering Heuristics for the Job Shop Scheduling Constraint
    Satisfaction Problem". Every job visits the bottlenecks at the same points of its route, and for longer.
    The windows come from an estimate of the makespan, so a shop may have no schedule."""
    busy = {(2 * number + 1) * machines // (2 * bottlenecks) for number in range(bottlenecks)}
    others = [machine for machine in range(machines) if machine not in busy]
    routes = []
    for _ in range(jobs):
        free = iter(rng.sample(others, len(others)))
        route = [machine if machine in busy else next(free) for machine in range(machines)]
        routes.append({m: rng.randint(8, 16) if m in busy else rng.randint(3, 11) for m in route})
    means = [sum(route[machine] for route in routes) / jobs for machine in range(machines)]
    spread = SPREADS[windows]
    horizon = (1 + spread + 0.1 * (bottlenecks - 1)) * ((jobs - 1) * max(means) + sum(means))
    return Shop(
        Job(
            route.items(),
            release=round(horizon * spread * rng.random()),
            deadline=round(horizon * (1 - spread * rng.random())),
        )
        for route in routes
    )
