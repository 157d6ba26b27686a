import csv
import json
import shlex
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from satsmith import generate
from satsmith.experiments.bench import bench
from satsmith.experiments.log import Record, open_log
from satsmith.experiments.summary import disagreements, summarise
from satsmith.support.errors import InputError
from tests.formulas import dimacs, hopeless, pigeonhole


@pytest.fixture
def formulas(tmp_path):
    folder = tmp_path / "my formulas"
    folder.mkdir()
    (folder / "=<yes>&.cnf").write_text(dimacs([[1, 2], [-1], [3, -2]]))
    (folder / "no.cnf").write_text(dimacs(pigeonhole(4)))
    return folder


def python(name, code):
    return f"{name}={shlex.join([sys.executable, '-S', '-c', code])}"


def outcomes(result):
    return {(Path(record.instance).name, record.contender): record.outcome for record in result.records}


def record(**fields):
    defaults = {"key": "", "instance": "i", "contender": "a", "seed": 0, "cutoff": 10, "peak_mb": 1}
    return Record(**(defaults | {"outcome": "solved", "seconds": 1} | fields))


def test_the_command_writes_a_log_a_csv_and_a_page(formulas, tmp_path, satsmith_cli):
    out = tmp_path / "out"
    run = satsmith_cli(
        "bench", formulas, "--solver", "cdcl", "--solver", "relsat(4)", "--seeds", 2, "-o", out, "--json"
    )
    assert (run.code, run.json["status"]) == (0, "complete")
    assert [row["status"] for row in run.json["runs"]] == ["sat"] * 4 + ["unsat"] * 4
    assert run.json["contenders"]["relsat(4)"]["efforts"]["assignments"] > 0
    with (out / "runs.csv").open() as stream:
        assert [row["outcome"] for row in csv.DictReader(stream)] == ["solved"] * 8
    page = (out / "report.html").read_text()
    assert "<yes>" not in page and "&lt;yes&gt;&amp;" in page
    figures = [part.partition("</figure>")[0] for part in page.split("</figcaption>")[1:]]
    assert len([ElementTree.fromstring(figure) for figure in figures]) == 5


def test_names_do_not_become_spreadsheet_formulas(formulas, monkeypatch, satsmith_cli):
    monkeypatch.chdir(formulas)
    assert satsmith_cli("bench", "=<yes>&.cnf").code == 0
    assert (formulas / "bench-results" / "runs.csv").read_text().splitlines()[1].startswith("'=<yes>")


def test_a_killed_experiment_resumes(formulas, tmp_path):
    first = bench([formulas], ["cdcl"], seeds=range(3), output=tmp_path)
    log = tmp_path / "runs.jsonl"
    lines = log.read_text().splitlines(keepends=True)
    log.write_text("".join(lines[:4]) + lines[4][:30])
    second = bench([formulas], ["cdcl"], seeds=range(3), output=tmp_path)
    assert second.stats == {"runs": 6, "resumed": 3}
    assert sum(run in first.records for run in second.records) >= 3
    assert len({json.loads(line)["key"] for line in log.read_text().splitlines()[1:]}) == 6
    (formulas / "no.cnf").write_text(dimacs(pigeonhole(3)))
    assert bench([formulas], ["cdcl"], seeds=range(3), output=tmp_path).stats["resumed"] == 3


def test_a_stored_log_of_version_1_opens(tmp_path):
    shutil.copy(Path(__file__).with_name("runs-v1.jsonl"), tmp_path)
    with open_log(tmp_path / "runs-v1.jsonl") as log:
        assert [(run.contender, run.status) for run in log.records.values()] == [("cdcl", "unsat")]


def test_another_file_is_not_taken_for_a_log(formulas, tmp_path):
    (tmp_path / "runs.jsonl").write_text("my notes")
    with pytest.raises(InputError):
        bench([formulas], output=tmp_path)
    assert (tmp_path / "runs.jsonl").read_text() == "my notes"


def test_each_failure_costs_one_row(formulas):
    outside = [
        python("crash", "import os; os.abort()"),
        python("hog", "import time; x = b'x' * 300_000_000; time.sleep(60)"),
        python("right", "print('s SATISFIABLE\\nv -1 2 3 0')"),
        python("liar", "print('s SATISFIABLE\\nv 1 2 3 0')"),
        python("denier", "print('s UNSATISFIABLE')"),
    ]
    result = bench([formulas / "=<yes>&.cnf"], ["cdcl"], outside=outside, memory_limit=200)
    assert list(outcomes(result).values()) == ["solved", "crashed", "memory", "solved", "wrong", "solved"]
    assert result.status == "disagreement"
    assert ["liar is wrong" in result.disagreements[0], "denier says unsat" in result.disagreements[1]] == [
        True
    ] * 2


def test_the_cutoff_and_the_time_limit(tmp_path):
    (tmp_path / "hard.cnf").write_text(dimacs(hopeless()))
    sleeper = python("sleeper", "import time; time.sleep(600)")
    assert set(outcomes(bench([tmp_path], ["cdcl"], outside=[sleeper], cutoff=0.2)).values()) == {"timeout"}
    stopped = bench([tmp_path], outside=[sleeper], cutoff=600, time_limit=0.3)
    assert (stopped.status, stopped.stopped, stopped.records) == ("partial", "time", [])


def test_plans_and_schedules(instances, tmp_path):
    (tmp_path / "shop.txt").write_text("2 2\n0 3 1 2\n1 4 0 1\n")
    wrong_plan = python("bad", "import sys; open(sys.argv[1], 'w').write('(stack a a)')") + " {answer}"
    sussman = instances / "blocks" / "sussman.pddl"
    result = bench([sussman, tmp_path / "shop.txt"], ["cdcl"], optimal=True)
    assert [(run.status, run.value) for run in result.records] == [("optimal", 6), ("optimal", 6)]
    assert outcomes(bench([sussman], outside=[wrong_plan])) == {("sussman.pddl", "bad"): "wrong"}


def test_a_suite_gives_known_answers(formulas):
    (formulas / "suite.tsv").write_text('files\texpected\tnote\nno.cnf\tsat\t"two\nlines"\n')
    assert "the known answer says sat" in bench([formulas / "suite.tsv"]).disagreements[0]


def test_measures():
    runs = [record(seconds=1, stats={"nodes": 10}), record(seconds=3, stats={"nodes": 30})]
    summary = summarise([*runs, record(outcome="timeout", stats={"nodes": 999}), record(outcome="crashed")])
    assert (summary.mean_seconds, summary.percent_failed, summary.par2) == (2, 50, 11)
    assert summary.efforts == {"nodes": 20}


def test_a_false_optimum_is_a_disagreement():
    claim, bound = (
        record(status="optimal", value=7),
        record(contender="b", status="solved", value=9, lower_bound=5),
    )
    assert disagreements([claim, bound], {}) == []
    better = record(contender="c", status="solved", value=6)
    assert disagreements([claim, bound, better], {}) == ["i: c reaches 6, but a says that 7 is least"]


def test_the_manifest_of_generate_gives_known_answers(tmp_path):
    generate("hanoi", tmp_path, {"disks": 2}, boundary=True)
    result = bench([tmp_path], outside=[python("denier", "print('s UNSATISFIABLE')")])
    assert len(result.records) == 2
    assert [line.partition(": ")[2] for line in result.disagreements] == [
        "the known answer says sat, but denier says unsat"
    ]
