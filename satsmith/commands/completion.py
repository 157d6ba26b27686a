"""``satsmith completion``."""

import click

from satsmith.commands._common import Call, plain_command


@plain_command
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def command(call: Call, shell: str) -> int:
    """Print the script with which a shell completes commands, flags, solver names and paths.

    Have the shell's start-up file `source` it.

    \b
    Example:
      satsmith completion bash > satsmith-completion.bash
    """
    from click.shell_completion import get_completion_class

    from satsmith.drivers.run import Result
    from satsmith.reports.report import Report

    writer = get_completion_class(shell)
    assert writer is not None
    script = writer(click.get_current_context().find_root().command, {}, "satsmith", "_SATSMITH_COMPLETE")
    report = Report(lambda: {"script": script.source()}, lambda quiet: script.source())
    return call.finish(Result(status="printed", seconds=0), report)
