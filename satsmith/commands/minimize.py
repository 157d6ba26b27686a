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
    call.without_answer("cost", "lower_bound", "model", text="s UNKNOWN", code=COMPETITION_CODES["unknown"])
    from satsmith.drivers.maxsat.minimizing import minimize
    from satsmith.reports.maxsat import minimize_report
    from satsmith.translators.wcnf.reader import parse_literals

    def improved(cost: int) -> None:
        call.holds_answer()
        if not (call.as_json or call.quiet):
            print(f"o {cost}", flush=True)

    result = minimize(
        file, assumptions=parse_literals(assume, "--assume"), improved=improved, **call.settings()
    )
    return call.finish(result, minimize_report(result), COMPETITION_CODES)
