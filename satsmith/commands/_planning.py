"""The flags that the planning commands share."""

import click

SEMANTICS = click.Choice(["sequential", "forall", "exists"])

steps_flag = click.option(
    "--steps", type=click.IntRange(0), required=True, metavar="K", help="The most steps that a plan may have."
)
semantics_flag = click.option(
    "--semantics", type=SEMANTICS, default="sequential", show_default=True, help="What a step is."
)
