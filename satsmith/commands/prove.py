"""``satsmith prove``."""

import click

from satsmith.commands._common import DEFINITE_NO, GAVE_UP, Call, solving_command
from satsmith.commands._planning import semantics_flag, steps_flag


@solving_command
@click.argument("domain")
@click.argument("problem")
@steps_flag
@semantics_flag
@click.option("--output", "-o", required=True, metavar="DIR", help="The folder for the certificate.")
def command(call: Call, domain: str, problem: str, steps: int, semantics: str, output: str) -> int:
    """Prove that a PDDL task has no plan of at most K steps. If it has one, print it and exit with 1.

    \b
    Example:
      satsmith prove instances/blocks/domain.pddl instances/blocks/sussman.pddl --steps 2 -o proof
      satsmith check proof
    """
    call.without_answer("plan")
    from satsmith.drivers.planning.proving import prove
    from satsmith.reports.planning import plan_report

    result = prove(domain, problem, steps=steps, semantics=semantics, certificate=output, **call.settings())
    return call.finish(result, plan_report(result), {"solved": DEFINITE_NO, "unknown": GAVE_UP})
