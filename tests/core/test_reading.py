"""Files as people save them, and files of the wrong kind."""

import bz2
import gzip
import io
import lzma
import os
import shutil
import sys
import tarfile
import threading
import zipfile

import pytest

import satsmith
from satsmith.experiments.instances import read_suite
from satsmith.experiments.log import open_log
from satsmith.support.characters import decode
from satsmith.support.errors import InputError, InputWarning
from satsmith.support.reading import Source, read_bytes
from tests.conftest import ROOT

SAVED_AS = {
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32-le")
    },
    "crlf": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "odd spaces": lambda text: text.replace(" ", "\u202f\u200b").encode(),
    "legacy spaces": lambda text: text.replace(" ", "\xa0").encode("cp1252"),
    "gzip of utf-16": lambda text: gzip.compress(text.encode("utf-16")),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
    "bzip2": lambda text: bz2.compress(text.encode()),
}
FOUR = "p cnf 2 4\n1 2 0\n1 -2 0\n-1 2 0\n-1 -2 0\n"
STORED = ROOT / "tests" / "scheduling" / "stored"


def beside(path, name, text):
    (path.parent / name).write_text(text)
    return path.parent / name


def with_map(path):
    shutil.copy(path, path.parent / "choices.cnf.map")
    return satsmith.decode(
        shutil.copy(STORED / "choices.cnf", path.parent), STORED / "choices.out"
    ).operations


def logged(path):
    for _ in range(2):  # the first opening rewrites it
        with open_log(path) as log:
            records = log.records
    return records


def sample(name):
    return (ROOT / name).read_text()


FORMATS = {
    "cnf": (sample("instances/counting/sprinkler.cnf"), lambda path: satsmith.count(path).count),
    "wcnf": ("c costs\nh 1 2 0\n5 -1 0\n3 -2 0\n", lambda path: satsmith.minimize(path).cost),
    "class": (sample("instances/optimize/depots-v1.class"), lambda path: satsmith.minimize(path).cost),
    "policy": (
        sample("instances/counting/rdup-v1.policy"),
        lambda path: satsmith.count([[1, 2]], policy=path).count,
    ),
    "answer": (
        sample(STORED / "choices.out"),
        lambda path: satsmith.decode(STORED / "choices.cnf", path).operations,
    ),
    "map": (sample(STORED / "choices.cnf.map"), with_map),
    "drat": (
        "d 1 1 2 2 3 0\nc x\n1 0\n0\n",
        lambda path: satsmith.check(beside(path, "f", FOUR), path).stats,
    ),
    "lrat": (
        "5 1 0 1 2 0\n5 d 1 0\n6 0 5 3 4 0\n",
        lambda path: satsmith.check(beside(path, "f", FOUR), path).stats,
    ),
    "log": (sample("tests/experiments/runs-v1.jsonl"), logged),
    "suite": (
        "Week 7\n\nexpected\tFiles\n\nsat\tmy f.cnf\n",
        lambda path: (beside(path, "my f.cnf", ""), *read_suite(path))[1],
    ),
}


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("kind", FORMATS)
def test_every_way_of_saving_gives_the_same_result(kind, tmp_path):
    text, read = FORMATS[kind]
    path = tmp_path / "my café"
    path.write_text(text)
    expected = read(path)
    assert expected
    contents = {name: save(text) for name, save in SAVED_AS.items()}
    if kind in ("cnf", "wcnf", "answer", "drat", "lrat"):
        contents["capitals and tabs"] = text.upper().replace(" ", "\t").encode()
    for name, content in contents.items():
        if kind != "log" or name not in ("gzip of utf-16", "xz", "bzip2"):  # a log is appended to
            path.write_bytes(content)
            assert read(path) == expected, name


def test_a_code_page_is_a_guess_and_says_so():
    with pytest.warns(InputWarning, match="f:2:4: .*Windows-1252"):
        assert decode("café,1\r\n".encode() + b"caf\xe9,2\r\n", "f") == "café,1\ncafé,2\n"
    with pytest.warns(InputWarning, match="save the file as UTF-8"):
        assert len(set(decode("ü\nì\nÅ\nÉ".encode("cp850"), "f").split())) == 4


@pytest.mark.filterwarnings("error")
def test_a_code_page_in_a_comment_does_not_matter():
    assert decode("; задача\n(a)".encode("cp1251"), "f").endswith("\n(a)")


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress, bz2.compress])
def test_a_cut_off_archive_is_refused(pack, tmp_path):
    packed = pack(FOUR.encode())
    for size in (12, len(packed) // 2, len(packed) - 1):
        (tmp_path / "f").write_bytes(packed[:size])
        with pytest.raises(InputError, match="cut-off archive"):
            Source.read(tmp_path / "f")


def test_other_archives_are_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "zip", "w") as archive:
        archive.writestr("f.cnf", FOUR)
    with tarfile.open(tmp_path / "tar", "w:gz") as archive:
        archive.addfile(tarfile.TarInfo("f.cnf"), io.BytesIO())
    for name in ("zip", "tar"):
        with pytest.raises(InputError, match=f"is a {name} archive"):
            Source.read(tmp_path / name)


def test_an_archive_that_trickles_through_a_pipe(monkeypatch):
    reader, writer = os.pipe()
    packed = lzma.compress(FOUR.encode(), preset=0)
    os.write(writer, packed[:1])
    threading.Timer(0.05, lambda: (os.write(writer, packed[1:]), os.close(writer))).start()
    with open(reader) as pipe:
        monkeypatch.setattr(sys, "stdin", pipe)
        assert read_bytes("-") == FOUR.encode()


SAMPLES = {
    "PDDL (a domain)": "blocks/domain.pddl",
    "a DIMACS formula": "formulas/pigeons.cnf",
    "WCNF": "optimize/depots.wcnf",
    "a netlist": "circuits/select.bench",
    "test patterns": "circuits/adder.obs",
    "a job shop": "shops/six.txt",
    "a branching policy": "counting/rdup-v1.policy",
}


@pytest.mark.parametrize(
    ("line", "taken"),
    [
        ("solve {}", "a DIMACS formula"),
        ("minimize {}", "a DIMACS formula, WCNF"),
        ("count formulas/pigeons.cnf --policy {}", "a branching policy"),
        ("check formulas/pigeons.cnf {}", "a job shop"),
        ("schedule {}", "a job shop"),
        ("atpg {}", "a netlist"),
        ("grade circuits/adder.v {}", "test patterns"),
        ("plan {} blocks/sussman.pddl", "PDDL (a domain)"),
        ("validate blocks/domain.pddl blocks/sussman.pddl {}", ""),
    ],
)
def test_the_wrong_kind_of_file_is_named(line, taken, satsmith_cli, instances, monkeypatch):
    monkeypatch.chdir(instances)
    for noun, path in SAMPLES.items():
        if noun not in taken:
            run = satsmith_cli(*line.format(path).split())
            assert run.code == 2 and f"it looks like {noun}, which `satsmith " in run.err, (path, run.err)
