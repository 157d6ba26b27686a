"""Checks a schedule against its shop, in exact arithmetic and with nothing from the search."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from satsmith.domains.scheduling.shop import Name, Shop, Slot, Time, plain


def first_fault(shop: Shop, slots: Sequence[Slot], deadline: Time | None = None) -> str | None:
    """What is wrong with a schedule, or ``None`` if it is valid."""
    return next(_faults(shop, slots, deadline), None)


def _faults(shop: Shop, slots: Sequence[Slot], deadline: Time | None) -> Iterator[str]:
    placed = {(slot.job, slot.index): slot for slot in slots}
    expected = sum(len(job.operations) for job in shop.jobs)
    if len(slots) != expected:
        yield f"the schedule has {len(slots)} operations, and the shop has {expected}"
    for name, job in zip(shop.job_names, shop.jobs, strict=True):
        ready = job.release
        for index, options in enumerate(job.operations):
            slot = placed.get((name, index))
            if slot is None:
                yield f"operation {index} of job {name} is missing"
                return
            if slot.machine not in options:
                yield f"{_called(slot)} cannot run on machine {slot.machine}"
            elif slot.end - slot.start != options[slot.machine]:
                yield f"{_called(slot)} must last {plain(options[slot.machine])}"
            if slot.start < ready:
                yield f"{_called(slot)} starts before the job is ready, at {plain(ready)}"
            ready = slot.end
        for limit in (job.deadline, deadline):
            if limit is not None and ready > limit:
                yield f"job {name} ends at {plain(ready)}, after the deadline {plain(limit)}"
    for queue in queues(slots).values():
        for one, other in pairwise(queue):
            if other.start < one.end:
                yield f"{_called(one)} and {_called(other)} overlap on machine {one.machine}"


def queues(slots: Sequence[Slot]) -> dict[Name, list[Slot]]:
    """Each machine's operations, in the order in which they run."""
    by_machine = defaultdict(list)
    for slot in sorted(slots, key=lambda slot: (slot.start, slot.end)):
        by_machine[slot.machine].append(slot)
    return by_machine


def _called(slot: Slot) -> str:
    return f"operation {slot.index} of job {slot.job}"
