"""``satsmith count``."""

import click

from satsmith.commands._common import Call, solving_command


@solving_command
@click.argument("cnf", metavar="FILE.cnf")
@click.option("--rule", metavar="NAME", help="Use #DPLL with maxo, moms, mams, jw, up, gup, sup or rnd.")
@click.option("--policy", metavar="FILE", help="Use #DPLL with a policy from `satsmith train`.")
@click.option("--method", metavar="NAME", help="The policy's ind, all or scr, in place of its default.")
def command(call: Call, cnf: str, rule: str | None, policy: str | None, method: str | None) -> int:
    """Count a formula's models exactly, with its projection and weights.

    \b
    Example:
      satsmith count instances/counting/sprinkler.cnf
    """
    call.without_answer("count", text="s UNKNOWN")
    from satsmith.drivers.counting.counting import count
    from satsmith.reports.counting import count_report

    result = count(cnf, rule=rule, policy=policy, method=method, **call.settings())
    return call.finish(result, count_report(result))
