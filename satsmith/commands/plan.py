"""``satsmith plan``."""

import click

from satsmith.commands._common import GAVE_UP, Call, solving_command
from satsmith.commands._planning import SEMANTICS


@solving_command
@click.argument("domain")
@click.argument("problem")
@click.option("--output", "-o", metavar="PLAN", help="Write the plan here too.")
@click.option(
    "--semantics", type=SEMANTICS, help="What a step is.  [default: sequential with a bound, else exists]"
)
@click.option("--optimal", is_flag=True, help="Find the fewest steps, whatever the actions cost.")
@click.option("--max-steps", type=click.IntRange(0), metavar="K", help="Use at most this many steps.")
@click.option("--certificate", metavar="DIR", help="Write a proof of the answer, for `satsmith check`.")
def command(
    call: Call,
    domain: str,
    problem: str,
    output: str | None,
    semantics: str | None,
    optimal: bool,
    max_steps: int | None,
    certificate: str | None,
) -> int:
    """Find a plan for a PDDL task.

    \b
    Example:
      satsmith plan domain.pddl problem.pddl --optimal -o shortest.plan
    """
    from satsmith.drivers.planning.planning import plan
    from satsmith.reports.planning import plan_report, plan_text
    from satsmith.support.writing import require_writable, write_text

    if output is not None:
        require_writable(output)
    result = plan(
        domain,
        problem,
        semantics=semantics,
        optimal=optimal,
        max_steps=max_steps,
        certificate=certificate,
        **call.settings(),
    )
    if result.plan is not None and output is not None and output != "-":
        write_text(output, plan_text(result))
    code = call.finish(result, plan_report(result))
    if certificate is not None and result.certificate is None and result.stopped in ("time", "memory"):
        click.echo(f"no certificate was written: stopped at the {result.stopped} limit", err=True)
        return code or GAVE_UP
    return code
