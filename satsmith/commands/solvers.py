"""``satsmith solvers``."""

from satsmith.commands._common import Call, plain_command


@plain_command
def command(call: Call) -> int:
    """List the backends, with their options and what they can do.

    \b
    Example:
      satsmith solvers
      satsmith solve instances/formulas/pigeons.cnf --solver 'portfolio(relsat(4), wsat(noise=0.5))'
    """
    from satsmith.drivers.run import Result
    from satsmith.reports.solvers import solvers_report
    from satsmith.solvers.registry import BACKENDS

    return call.finish(Result(status="listed", seconds=0), solvers_report(list(BACKENDS.values())))
