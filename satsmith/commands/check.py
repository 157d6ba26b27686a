"""``satsmith check``."""

import click

from satsmith.commands._common import Call, plain_command


@plain_command
@click.argument("target", metavar="DIR|FILE.cnf")
@click.argument("proof", required=False)
@click.option("--proof-format", type=click.Choice(["drat", "lrat"]), help="[default: told from the content]")
def command(call: Call, target: str, proof: str | None, proof_format: str | None) -> int:
    """Check a certificate, or a DRAT or LRAT proof that a formula is unsatisfiable.

    \b
    Examples:
      satsmith solve instances/formulas/pigeons.cnf --proof pigeons.drat
      satsmith check instances/formulas/pigeons.cnf pigeons.drat
      satsmith schedule instances/shops/workshop.csv --certificate shortest
      satsmith check shortest
    """
    call.without_answer("claim")
    from satsmith.drivers.certificates.check import check
    from satsmith.reports.check import check_report

    result = check(target, proof, proof_format=proof_format, **call.limits())
    return call.finish(result, check_report(result))
