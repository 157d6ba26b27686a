import pytest

from satsmith.drivers.certificates import check
from satsmith.translators.dimacs import reader
from tests.fuzzing.parsers import TARGETS, run_case


def run(name, count, tmp_path):
    outcomes = set()
    for number in range(count):
        (tmp_path / str(number)).mkdir()
        outcomes.add(run_case(name, 0, number, tmp_path / str(number)))
    return outcomes


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_files_give_answers_or_clear_errors(name, tmp_path):
    assert "refused" in run(name, 60 if name == "suite" else 10, tmp_path)  # few suites are malformed


@pytest.mark.parametrize("name", ["proof", "invented-proof"])
def test_it_catches_a_checker_that_accepts_anything(name, tmp_path, monkeypatch):
    monkeypatch.setattr(check, "check_proof", lambda *_: {})
    with pytest.raises(AssertionError, match="a satisfiable formula was refuted"):
        run(name, 20, tmp_path)


def test_it_catches_a_reader_that_crashes(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_bad_token", lambda *_: IndexError())
    with pytest.raises(IndexError):
        run("cnf", 50, tmp_path)
