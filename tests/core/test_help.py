import inspect
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from satsmith.cli import main
from tests.conftest import ROOT


def commands(command=main, path=()):
    yield path, command
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from commands(command.get_command(context, name), (*path, name))


@pytest.mark.parametrize(("path", "command"), [pytest.param(*row, id=" ".join(row[0])) for row in commands()])
def test_every_command_has_an_example_that_works(
    path, command, satsmith_cli, instances, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"^  satsmith (.*)", inspect.cleandoc(command.help), re.MULTILINE)
    assert any(example.startswith(" ".join(path)) for example in examples)
    if path != ("samples",):
        shutil.copytree(instances, "instances")
    shown = satsmith_cli(*path, "--help").out
    for example in examples:
        assert f"satsmith {example}\n" in shown
        words, _, saved = example.partition(" > ")
        run = satsmith_cli(*shlex.split(words))
        assert run.code in (0, 10, 20, 30), run.err
        if saved:
            Path(saved).write_text(run.out)


def completions(line, shell="bash"):
    position = str(line.count(" ") + 1) if shell != "fish" else line.rpartition(" ")[2]
    env = {
        "_SATSMITH_COMPLETE": f"{shell}_complete",
        "COMP_WORDS": f"satsmith {line}",
        "COMP_CWORD": position,
    }
    return CliRunner().invoke(main, env=env, prog_name="satsmith").stdout.split()


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("sol", ["plain,solve", "plain,solvers"]),
        ("encode f", ["plain,fault"]),
        ("solve --time", ["plain,--time-limit"]),
        ("solve --solver rel", ["plain,relsat"]),
        ("bench --solver cd", ["plain,cdcl"]),
        ("plan a b --semantics f", ["plain,forall"]),
        ("plan a inst", ["file,inst"]),
        ("schedule a --gantt ou", ["file,ou"]),
        ("generate ksat -o ou", ["file,ou"]),
        ("schedule a --instance ft", []),
    ],
)
def test_what_completes(line, offered):
    assert completions(line) == offered


@pytest.mark.parametrize("shell", ["zsh", "fish"])
def test_other_shells(shell, satsmith_cli):
    assert f"_SATSMITH_COMPLETE={shell}_complete" in satsmith_cli("completion", shell).out
    assert "relsat" in " ".join(completions("solve --solver rel", shell))


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_the_script_completes_in_bash(satsmith_cli, tmp_path):
    program = tmp_path / "satsmith"
    program.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m satsmith "$@"\n')
    program.chmod(0o755)
    ask = 'COMP_WORDS=(satsmith solve --solver qu); COMP_CWORD=3; _satsmith_completion "$0"; echo $COMPREPLY'
    script = satsmith_cli("completion", "bash").out + ask
    assert subprocess.check_output(["bash", "-c", script, program], cwd=ROOT, text=True) == "quest\n"
