"""``satsmith decode``."""

from importlib import import_module

import click

from satsmith.commands._common import Call, plain_command


@plain_command
@click.argument("cnf", metavar="FILE.cnf")
@click.argument("solver_output")
def command(call: Call, cnf: str, solver_output: str) -> int:
    """Turn an outside solver's output for an encoded problem into a plan, a schedule or a pattern.

    \b
    Example:
      kissat task.cnf | satsmith decode task.cnf -
    """
    from satsmith.drivers.encoded import decode

    result = decode(cnf, solver_output, **call.limits())
    if "unchecked" in result.stats and not call.quiet:
        click.echo(f"note: {result.stats['unchecked']}; no proof was checked", err=True)
    domain = type(result).__module__.split(".")[2]  # satsmith.drivers.<domain>...
    return call.finish(result, import_module(f"satsmith.reports.{domain}").decode_report(result))
