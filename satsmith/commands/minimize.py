"""``satsmith minimize``."""

import click

from satsmith.commands._common import COMPETITION_CODES, Call, solving_command


@solving_command
@click.argument("file", metavar="FILE")
@click.option("--assume", metavar='"LITS"', default="", help='Literals that must hold, such as "3 -7".')
def command(call: Call, file: str, assume: str) -> int:
    """Find a cheapest model of a WCNF file or a compiled class.

    Exits with 30 at an optimum, 10 with a model that may not be optimal, 20 if there is none, 0 if unknown.

    \b
    Example:
      satsmith minimize instances/optimize/depots.wcnf --assume "3 -4"
    """
    from satsmith.drivers.maxsat.minimizing import minimize
    from satsmith.reports.maxsat import minimize_report
    from satsmith.translators.wcnf.reader import parse_literals

    live = not (call.as_json or call.quiet)
    improved = (lambda cost: print(f"o {cost}", flush=True)) if live else None
    result = minimize(
        file, assumptions=parse_literals(assume, "--assume"), improved=improved, **call.settings()
    )
    return call.finish(result, minimize_report(result), COMPETITION_CODES)
