"""``satsmith encode plan``."""

import click

from satsmith.commands._common import Call, plain_command
from satsmith.commands._planning import SEMANTICS, steps_flag


@plain_command
@click.argument("domain")
@click.argument("problem")
@steps_flag
@click.option("--semantics", type=SEMANTICS, help="What a step is.  [default: sequential; forall for state]")
@click.option(
    "--encoding",
    type=click.Choice(["general", "linear", "state"]),
    default="general",
    show_default=True,
    help="linear has split operators, as for blocks world; state has no action variables, as for logistics.",
)
@click.option("--output", "-o", required=True, metavar="FILE.cnf", help="The map goes to FILE.cnf.map.")
def command(
    call: Call, domain: str, problem: str, steps: int, semantics: str | None, encoding: str, output: str
) -> int:
    """Ask in CNF whether a PDDL task has a plan of at most K steps.

    \b
    Example:
      satsmith encode plan instances/blocks/domain.pddl instances/blocks/sussman.pddl --steps 6 -o task.cnf
    """
    from satsmith.drivers.compact.encoding import plan_encoder
    from satsmith.reports.encoded import encode_report

    encode, _ = plan_encoder(encoding, semantics)
    result = encode(domain, problem, steps=steps, output=output, **call.limits())
    return call.finish(result, encode_report(result))
