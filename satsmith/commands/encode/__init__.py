"""``satsmith encode``: one module per kind of problem."""

import click

from satsmith.commands._group import PackageGroup


@click.group(cls=PackageGroup, package=__name__)
def command() -> None:
    """Write a problem as CNF, with a variable map that `decode` reads.

    \b
    Example:
      satsmith encode fault instances/circuits/adder.v --fault carry/0 -o fault.cnf
    """
