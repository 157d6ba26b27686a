"""What a scheduling certificate holds, and the words for what it shows."""

from satsmith.domains.scheduling.shop import Shop, Time, plain

SHOP, SCHEDULE, STEPS, PROOF = "shop.json", "schedule.json", "steps.json", "refutation"


def word_claim(shop: Shop, makespan: Time | None, deadline: Time | None) -> str:
    """With a makespan, that it is the least. Without, that there is no schedule."""
    size = f"{len(shop.jobs)} x {len(shop.machines)}"
    subject = f"the {size} shop in {SHOP}"
    due = any(job.deadline is not None for job in shop.jobs)
    if makespan is not None:
        among = " that meets the jobs' deadlines" if due else ""
        return f"{subject} has a schedule of makespan {plain(makespan)}, and no shorter one{among}"
    conditions = ["meets the jobs' deadlines"] * due + (
        [] if deadline is None else [f"ends by {plain(deadline)}"]
    )
    return f"{subject} has no schedule that {' and '.join(conditions)}"
