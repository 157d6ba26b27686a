"""Every backend serves a domain through the one interface."""

import pytest

from satsmith.solvers.registry import BACKENDS


@pytest.mark.parametrize("name", BACKENDS)
def test_solves_the_sussman_anomaly(satsmith_cli, instances, name):
    task = (instances / "blocks" / "domain.pddl", instances / "blocks" / "sussman.pddl")
    flags = ("--solver", name, "--threads", 1, "--json")
    assert satsmith_cli("plan", *task, *flags).json["status"] in ("solved", "optimal")
    if BACKENDS[name].capabilities.complete:
        shortest = satsmith_cli("plan", *task, "--optimal", *flags).json
        assert (shortest["status"], len(shortest["plan"])) == ("optimal", 6)
