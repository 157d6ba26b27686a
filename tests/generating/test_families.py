import json
import pickle
import shutil
from pathlib import Path

import pytest

from satsmith import InputError, __version__
from satsmith.drivers.encoded import decode
from satsmith.drivers.generating.families import FAMILIES
from satsmith.drivers.generating.generate import generate
from satsmith.support.limits import Limits
from satsmith.translators.scheduling.reader import as_shop
from tests.generating.helpers import clauses_of, outside_answer

STORED = Path(__file__).parent / "stored"
SMALL = {"jobshop": ["--jobs", 3, "--machines", 3], "synthesis": ["--bits", 1], "blocks": ["--blocks", 3]}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def solve_and_decode(cli, folder):
    """Every formula's entry in the manifest, with what its solution decodes to."""
    decoded = []
    for entry in json.loads((folder / "manifest.json").read_text())["formulas"]:
        answer, output = outside_answer(folder / entry["cnf"])
        assert entry["answer"] in (answer, "unknown")
        assert all((folder / name).exists() for name in entry["problem"])
        done = cli("decode", folder / entry["cnf"], output, "--json")
        assert done.code == (answer == "unsat" and entry["family"] not in ("stuck-at", "bridge")), done.err
        assert cli("decode", folder / entry["cnf"], output).out
        decoded.append((entry, done.json))
    return decoded


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_gives_the_same_bytes_and_is_in_the_header(family, satsmith_cli, tmp_path):
    for folder, seed in (("a", 0), ("b", 0), ("c", 1)):
        assert satsmith_cli("generate", family, "--seed", seed, "-o", tmp_path / folder).code == 0
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    first, other = (next((tmp_path / folder).glob("*.cnf")) for folder in "ac")
    for line in (f"family: {family}\n", "seed: 1\n", f"version: {__version__}\n", "parameters: {"):
        assert f"\nc {line}" in other.read_text()[:2000]
    if family not in ("hanoi", "synthesis", "jobshop"):
        assert clauses_of(first) != clauses_of(other)


@pytest.mark.parametrize("shuffle", [[], ["--shuffle"]])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_decodes(family, shuffle, satsmith_cli, tmp_path):
    made = satsmith_cli("generate", family, *SMALL.get(family, []), *shuffle, "--count", 2, "-o", tmp_path)
    assert made.code == 0
    assert len(solve_and_decode(satsmith_cli, tmp_path)) == 2


@pytest.mark.parametrize(
    ("arguments", "optimum"),
    [
        *((f"blocks --blocks 4 --semantics {s}", None) for s in ("sequential", "forall", "exists")),
        *((f"blocks --blocks 5 --moves direct --semantics {s}", None) for s in ("forall", "exists")),
        *((f"logistics --packages 2 --cities 2 --semantics {s}", None) for s in ("sequential", "exists")),
        ("blocks --blocks 5 --moves direct --encoding linear --count 2 --shuffle", None),
        ("blocks --blocks 4 --encoding linear --count 2", None),
        ("logistics --encoding state --count 3 --shuffle", None),
        ("logistics --packages 2 --cities 2 --encoding linear", None),
        ("hanoi --encoding linear", 7),
        ("hanoi --semantics forall", 7),
        ("jobshop --jobs 4 --machines 4 --longest 9 --count 2 --shuffle", None),
        ("jobshop --style sadeh --jobs 4 --bottlenecks 2", None),
        ("coloring --vertices 5 --edges 10", 5),
        ("synthesis --function majority --bits 3", 4),
        ("synthesis --function parity --basis nand", 4),
        ("synthesis --table 01101001,00010111", 5),
    ],
)
def test_a_boundary_is_a_satisfiable_and_an_unsatisfiable_formula(arguments, optimum, satsmith_cli, tmp_path):
    made = satsmith_cli("generate", *arguments.split(), "--boundary", "--threads", 1, "-o", tmp_path)
    assert made.code == 0, made.err
    entries = [entry for entry, _ in solve_and_decode(satsmith_cli, tmp_path)]
    assert entries
    for at, below in zip(entries[::2], entries[1::2], strict=True):
        assert (at["answer"], below["answer"]) == ("sat", "unsat")
        assert at["bound"] == below["bound"] + 1 == at["optimum"] == (optimum or at["optimum"])


@pytest.mark.parametrize("family", ["blocks --blocks 5 --moves direct", "logistics --cities 2", "hanoi"])
@pytest.mark.parametrize("semantics", ["sequential", "forall", "exists"])
def test_the_default_horizon_has_a_valid_plan(family, semantics, satsmith_cli, tmp_path):
    satsmith_cli("generate", *family.split(), "--semantics", semantics, "--seed", 3, "-o", tmp_path)
    [(entry, decoded)] = solve_and_decode(satsmith_cli, tmp_path)
    (tmp_path / "plan").write_text("\n".join(decoded["plan"]))
    assert satsmith_cli("validate", *(tmp_path / name for name in (*entry["problem"], "plan"))).code == 0


@pytest.mark.parametrize("style", ["taillard", "sadeh"])
def test_the_shop_file_is_the_shop_of_the_formula(style, tmp_path):
    [entry] = generate("jobshop", tmp_path, {"style": style, "jobs": 3, "machines": 3}).formulas
    decoded = decode(tmp_path / entry.cnf, outside_answer(tmp_path / entry.cnf)[1])
    assert decoded.shop.jobs == as_shop(tmp_path / entry.problem[0], None, Limits()).jobs


def test_the_shop_below_the_boundary_is_left_for_the_solver_to_refute(tmp_path):
    shape = {"jobs": 6, "machines": 2, "longest": 9}
    at, below = generate("jobshop", tmp_path, shape, boundary=True, threads=1).formulas
    assert at.clauses > below.clauses > at.clauses / 2 and all(clauses_of(tmp_path / below.cnf))


@pytest.mark.parametrize("family", ["stuck-at", "bridge"])
def test_faults_of_a_given_netlist_differ_and_run_out(family, satsmith_cli, instances, tmp_path):
    netlist = instances / "circuits" / "select.bench"
    made = satsmith_cli("generate", family, "--netlist", netlist, "--count", 999, "-o", tmp_path, "--json")
    questions = [entry["question"] for entry in made.json["formulas"]]
    assert f"only {len(set(questions))} such faults" in made.err
    assert len(solve_and_decode(satsmith_cli, tmp_path)) == len(questions)


def test_a_shuffle_keeps_the_clauses_and_their_meaning(satsmith_cli, tmp_path):
    def in_words(entry):
        flags = [word for v in range(1, entry.variables + 1) for word in ("--variable", v)]
        names = satsmith_cli("decode", tmp_path / entry.cnf, *flags, "--json").json["meanings"]
        return [[(x > 0, names[str(abs(x))]) for x in clause] for clause in clauses_of(tmp_path / entry.cnf)]

    [plain], [mixed] = (generate("hanoi", tmp_path, {"disks": 2}, shuffle=s).formulas for s in (False, True))
    assert [(True, "state 3 (on disk2 peg3)")] in in_words(mixed)
    assert in_words(plain) != in_words(mixed)
    assert sorted(in_words(plain)) == sorted(in_words(mixed))
    assert sorted(clauses_of(tmp_path / plain.cnf)) != sorted(clauses_of(tmp_path / mixed.cnf))


def test_batches_share_a_folder_and_a_count_changes_no_problem(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    generate("ksat", tmp_path)
    before = contents(tmp_path)
    generate("network", tmp_path)
    result = generate("ksat", tmp_path, count=3)
    assert pickle.loads(pickle.dumps(result)) == result
    assert [name for name in before if before[name] != contents(tmp_path)[name]] == ["manifest.json"]
    assert len(json.loads((tmp_path / "manifest.json").read_text())["formulas"]) == 4


def test_another_manifest_is_left_alone(satsmith_cli, tmp_path):
    (tmp_path / "manifest.json").write_text("{}")
    assert satsmith_cli("generate", "ksat", "-o", tmp_path).code == 2
    assert contents(tmp_path) == {"manifest.json": b"{}"}


def test_a_limit_leaves_no_claim(satsmith_cli, tmp_path):
    done = satsmith_cli("generate", "blocks", "--boundary", "--time-limit", 0, "-o", tmp_path, "--json")
    assert (done.code, done.json["status"], contents(tmp_path)) == (3, "unknown", {})


@pytest.mark.parametrize(
    ("family", "parameters", "options", "cause"),
    [
        ("block", {}, {}, "did you mean 'blocks'"),
        ("ksat", {"variable": 3}, {}, "did you mean 'variables'"),
        ("ksat", {"variables": 2.5}, {}, "whole number"),
        ("ksat", {"variables": 2}, {}, "at least 3 variables"),
        ("ksat", {}, {"count": 0}, "count must be"),
        ("ksat", {}, {"boundary": True}, "no bound"),
        ("hanoi", {"steps": 3}, {"boundary": True}, "does not go with"),
        ("hanoi", {}, {"boundary": True, "solver": "wsat"}, "can refute"),
        ("hanoi", {"encoding": "linear", "semantics": "forall"}, {}, "has sequential steps"),
        ("coloring", {"vertices": 4, "edges": 7}, {}, "room for 6"),
        ("synthesis", {"table": "011"}, {}, "power of two"),
    ],
)
def test_bad_requests_are_refused(family, parameters, options, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        generate(family, tmp_path, parameters, **options)
    assert not contents(tmp_path)


def test_stored_files_still_open(satsmith_cli, tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "stored")
    generate("network", folder)
    statuses = [decoded["status"] for _, decoded in solve_and_decode(satsmith_cli, folder)]
    assert statuses == ["solved", "sat", "sat"]


@pytest.mark.parametrize(
    "damage", [{"permutation": [1, 1]}, {"permutation": "x"}, {"meaning": {"kind": "?"}}]
)
def test_a_damaged_map_is_refused(damage, satsmith_cli, tmp_path):
    [entry] = generate("network", tmp_path, shuffle=True).formulas
    path = tmp_path / f"{entry.cnf}.map"
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    done = satsmith_cli("decode", tmp_path / entry.cnf, outside_answer(tmp_path / entry.cnf)[1])
    assert done.code == 2 and "damaged" in done.err
