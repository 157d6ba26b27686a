"""``satsmith samples``."""

import click

from satsmith.commands._common import Call, plain_command


@plain_command
@click.argument("folder", default="instances")
def command(call: Call, folder: str) -> int:
    """Copy the manual's sample problems into a folder.

    FOLDER is `instances` by default. No file is overwritten.

    \b
    Example:
      satsmith samples
      satsmith plan instances/blocks/domain.pddl instances/blocks/sussman.pddl
    """
    from satsmith.drivers.run import Result
    from satsmith.drivers.samples import copy_samples
    from satsmith.reports.samples import samples_report

    return call.finish(Result(status="copied", seconds=0), samples_report(copy_samples(folder), folder))
