"""``satsmith validate``."""

import click

from satsmith.commands._common import Call, plain_command


@plain_command
@click.argument("domain")
@click.argument("problem")
@click.argument("plan")
def command(call: Call, domain: str, problem: str, plan: str) -> int:
    """Run a plan on a PDDL task, and name the step and the condition that fail, if any.

    \b
    Example:
      satsmith plan instances/blocks/domain.pddl instances/blocks/sussman.pddl -o tower.plan
      satsmith validate instances/blocks/domain.pddl instances/blocks/sussman.pddl tower.plan
    """
    from satsmith.drivers.planning.validating import validate
    from satsmith.reports.planning import validate_report

    result = validate(domain, problem, plan, **call.limits())
    return call.finish(result, validate_report(result))
