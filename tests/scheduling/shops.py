"""Random tiny shops, and their optima by brute force."""

import random
from fractions import Fraction

from satsmith.domains.scheduling.shop import Job, Shop

KINDS = ("classic", "windows", "revisits", "zeros", "flexible", "fine", "decimal", "everything")


def tiny_shop(kind, seed):
    rng = random.Random(f"{kind}{seed}")

    def has(feature):
        return kind in (feature, "everything")

    def duration():
        if has("zeros") and rng.random() < 0.3:
            return 0
        if kind == "fine":
            return 1_000_000 * rng.randint(1, 3) + rng.randrange(1000)
        return Fraction(rng.randint(1, 12), 4) if kind == "decimal" else rng.randint(1, 6)

    def job():
        route = rng.choices(range(3), k=rng.randint(1, 3)) if has("revisits") else rng.sample(range(3), 3)
        steps = [{machine: duration()} for machine in route]
        for step in steps:
            if has("flexible") and rng.random() < 0.4:
                step[rng.randrange(3)] = duration()
        if not has("windows"):
            return Job(steps)
        release = rng.randint(0, 5)
        length = sum(min(step.values()) for step in steps)
        return Job(steps, None, release, rng.choice([None, release + length + rng.randint(0, 6)]))

    return Shop(job() for _ in range(3))


def random_shop(jobs, machines, seed):
    rng = random.Random(seed)
    routes = (rng.sample(range(machines), machines) for _ in range(jobs))
    return Shop(Job([(machine, rng.randint(1, 20)) for machine in route]) for route in routes)


def brute_force(shop, deadline=None):
    """The least makespan over every interleaving of the jobs and choice of machines, or None."""
    machines = shop.machines
    states = {((0,) * len(shop.jobs), tuple(job.release for job in shop.jobs), (0,) * len(machines))}
    for _ in range(sum(len(job.operations) for job in shop.jobs)):
        following = set()
        for done, ready, free in states:
            for j, job in enumerate(shop.jobs):
                for machine, duration in (
                    job.operations[done[j]].items() if done[j] < len(job.operations) else ()
                ):
                    m = machines.index(machine)
                    end = max(ready[j], free[m]) + duration
                    if all(limit is None or end <= limit for limit in (job.deadline, deadline)):
                        following.add((_put(done, j, done[j] + 1), _put(ready, j, end), _put(free, m, end)))
        states = following
    return min((max(ready) for _, ready, _ in states), default=None)


def _put(items, index, value):
    return (*items[:index], value, *items[index + 1 :])
