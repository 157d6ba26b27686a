"""``satsmith encode plan``."""

import click

from satsmith.commands._common import Call, plain_command
from satsmith.commands._planning import semantics_flag, steps_flag


@plain_command
@click.argument("domain")
@click.argument("problem")
@steps_flag
@semantics_flag
@click.option("--output", "-o", required=True, metavar="FILE.cnf", help="The map goes to FILE.cnf.map.")
def command(call: Call, domain: str, problem: str, steps: int, semantics: str, output: str) -> int:
    """Ask in CNF whether a PDDL task has a plan of at most K steps.

    \b
    Example:
      satsmith encode plan domain.pddl problem.pddl --steps 12 -o task.cnf
    """
    from satsmith.drivers.planning.encoding import encode_plan
    from satsmith.reports.encoded import encode_report

    result = encode_plan(domain, problem, steps=steps, semantics=semantics, output=output, **call.limits())
    return call.finish(result, encode_report(result))
