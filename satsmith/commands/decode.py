"""``satsmith decode``."""

from importlib import import_module

import click

from satsmith.commands._common import DEFINITE_NO, GAVE_UP, Call, plain_command


@plain_command
@click.argument("cnf", metavar="FILE.cnf")
@click.argument("solver_output", required=False)
@click.option(
    "--variable", "literals", type=int, multiple=True, metavar="N", help="Say what N means; may be repeated."
)
def command(call: Call, cnf: str, solver_output: str | None, literals: tuple[int, ...]) -> int:
    """Turn an outside solver's output for an encoded problem into a plan, a schedule or a pattern.

    \b
    Examples:
      satsmith encode plan instances/blocks/domain.pddl instances/blocks/sussman.pddl --steps 6 -o task.cnf
      satsmith solve task.cnf > task.out
      satsmith decode task.cnf task.out
      satsmith decode task.cnf --variable 17
    """
    from satsmith.drivers.encoded import decode, describe_variables
    from satsmith.reports.encoded import describe_report

    if (solver_output is None) != bool(literals):
        raise click.UsageError("give either SOLVER_OUTPUT or --variable")
    if solver_output is None:
        described = describe_variables(cnf, literals, **call.limits())
        return call.finish(described, describe_report(described))
    result = decode(cnf, solver_output, **call.limits())
    if "unchecked" in result.stats and not call.quiet:
        click.echo(f"note: {result.stats['unchecked']}; no proof was checked", err=True)
    domain = type(result).__module__.split(".")[2]  # satsmith.drivers.<domain>...
    report = import_module(f"satsmith.reports.{domain}").decode_report(result)
    if domain == "generating":
        return call.finish(result, report, {"unsat": DEFINITE_NO, "unknown": GAVE_UP})
    return call.finish(result, report)
