"""``satsmith train``."""

import click

from satsmith.commands._common import Call, solving_command


@solving_command
@click.argument("files", metavar="FILES...", nargs=-1, required=True)
@click.option("--output", "-o", metavar="POLICY", required=True, help="Write the policy here.")
@click.option(
    "--method",
    type=click.Choice(["ind", "all", "scr"], case_sensitive=False),
    default="all",
    show_default=True,
    help="The one that `count --policy` will use; all three are saved.",
)
@click.option("--plot", metavar="FILE", help="Draw the value functions as .svg, .png or .pdf.")
def command(call: Call, files: tuple[str, ...], output: str, method: str, plot: str | None) -> int:
    """Learn which branching rule to count with, from formulas of one class.

    \b
    Example:
      satsmith train instances/counting/sprinkler.cnf -o small.policy
      satsmith count instances/counting/sprinkler.cnf --policy small.policy
    """
    call.holds_answer()
    from satsmith.drivers.counting.training import train
    from satsmith.reports.counting import train_report
    from satsmith.reports.value_plot import plot_values, require_plottable

    if plot:
        require_plottable(plot)
    result = train(files, output, method=method, **call.settings())
    if plot and result.policy and not result.stopped:
        plot_values(result.policy, plot)
    if result.policy:
        return call.finish(result, train_report(result), {})
    return call.finish(result, train_report(result))
