"""``satsmith compile``."""

import click

from satsmith.commands._common import Call, solving_command


@solving_command
@click.argument("wcnf", metavar="FILE.wcnf")
@click.option("--output", "-o", metavar="FILE", required=True, help="Write the compiled class here.")
@click.option(
    "--effort",
    type=click.IntRange(0, 10**12),
    default=1000,
    show_default=True,
    metavar="MILLIONS",
    help="Ticks for both learning steps together; 0 skips learning.",
)
def command(call: Call, wcnf: str, output: str, effort: int) -> int:
    """Prepare a formula for many `minimize --assume` queries. Exits with 0 once the file is written.

    \b
    Example:
      satsmith compile instances/optimize/depots.wcnf -o depots.class
      satsmith minimize depots.class --assume "3 -4"
    """
    call.holds_answer()
    from satsmith.drivers.maxsat.compiling import compile_class
    from satsmith.reports.maxsat import compile_report

    result = compile_class(wcnf, output=output, effort=effort * 10**6, **call.settings())
    if result.compiled:
        return call.finish(result, compile_report(result), {})
    return call.finish(result, compile_report(result))
