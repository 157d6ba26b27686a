"""Solver specs, and the ``solvers`` command."""

import subprocess
import sys

import pytest

from satsmith.solvers.options import spelled
from satsmith.solvers.registry import BACKENDS, Spec
from satsmith.support.errors import InputError
from satsmith.translators.specs import parse_spec


@pytest.mark.parametrize(
    ("text", "spec"),
    [
        (" CDCL ", Spec("cdcl")),
        ("satz()", Spec("satz")),
        ("relsat(3)", Spec("relsat", {"order": 3})),
        ("Quest( restart = 1e3,RB=10 )", Spec("quest", {"restart": 1000, "rb": 10})),
        ("quest(destructive=yes, pick='last')", Spec("quest", {"destructive": True, "pick": "last"})),
        ("wsat(.5, flips=auto)", Spec("wsat", {"noise": 0.5, "flips": None})),
        (
            "portfolio(cdcl, portfolio(sizesat(2), gsat))",
            Spec("portfolio", members=(Spec("cdcl"), Spec("sizesat", {"order": 2}), Spec("gsat"))),
        ),
    ],
)
def test_reads(text, spec):
    assert parse_spec(text) == spec


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "The solvers are auto, cdcl"),
        ("relsta", "did you mean 'relsat'"),
        ("portfolio(cdcl, wsta)", "solver:1:17: there is no solver 'wsta'"),
        ("wsat(nois=0.5)", "did you mean 'noise'. Its options are noise, tries, flips"),
        ("wsat(noise=1.5)", "a number from 0 to 1, not '1.5'"),
        ("wsat(noise=nan)", "not 'nan'"),
        ("wsat(flips=inf)", "not 'inf'"),
        ("relsat(-1)", "a whole number from 0"),
        ("relsat(2.5)", "a whole number"),
        ("relsat(4, order=4)", "given twice"),
        ("relsat(auto)", "not 'auto'"),
        ("relsat(4(1))", "a whole number"),
        ("quest(pick=first)", "one of union, last"),
        ("quest(subsume=2)", "true or false"),
        ("isamp(1, 2)", "takes only tries"),
        ("portfolio(threads=2)", "expected a solver"),
        ("relsat(4", "solver:1:9: expected ',' or '.', found the end"),
        ("relsat(4,)", "expected a name or a value"),
        ("satz wsat", "expected the end"),
        ("portfolio(" * 1000, "nests at most"),
        (f"portfolio({'satz,' * 70}satz)", "at most 64 members"),
    ],
    ids=lambda value: value[:30],
)
def test_refuses(text, message):
    with pytest.raises(InputError, match=message):
        parse_spec(text)


@pytest.mark.parametrize("entry", BACKENDS.values(), ids=list(BACKENDS))
def test_the_listed_defaults_can_be_written_back(entry):
    written = ", ".join(f"{option.name}={spelled(option.default)}" for option in entry.options)
    assert parse_spec(f"{entry.name}({written})").options == {o.name: o.default for o in entry.options}


def test_a_bare_name_does_not_import_pyparsing():
    code = "import sys, satsmith.translators.specs as s; s.parse_spec('satz')"
    code += "; sys.exit('pyparsing' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_solvers_lists_the_registry(satsmith_cli):
    listed = {row["name"]: row for row in satsmith_cli("solvers", "--json").json["solvers"]}
    assert list(listed) == list(BACKENDS) == satsmith_cli("solvers", "--quiet").out.split()
    assert listed["satz"]["complete"] and not listed["wsat"]["complete"]
    assert listed["relsat"]["options"][0]["default"] == 4
    assert "restart=1000" in satsmith_cli("solvers").out


def test_a_wrong_spec_is_a_usage_error(satsmith_cli):
    finished = satsmith_cli("solve", "-", "--solver", "quest(restarts=5)", stdin="p cnf 0 0\n")
    assert finished.code == 2
    assert "Its options are restart, rb" in finished.err
