import pytest


@pytest.fixture(scope="session")
def logistics(instances):
    return instances / "logistics" / "domain.pddl", instances / "logistics" / "two-cities.pddl"


@pytest.fixture(scope="session")
def sussman(instances):
    return instances / "blocks" / "domain.pddl", instances / "blocks" / "sussman.pddl"


@pytest.fixture(scope="session")
def circular(instances):
    return instances / "blocks" / "domain.pddl", instances / "blocks" / "circular.pddl"


@pytest.fixture(scope="session")
def grid(instances):
    return instances / "power" / "domain.pddl", instances / "power" / "ring.pddl"
