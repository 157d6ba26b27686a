from pathlib import Path


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_samples_are_copied_and_may_be_asked_for_again(satsmith_cli, instances, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert satsmith_cli("samples").code == 0
    assert contents(tmp_path / "instances") == contents(instances)
    assert "instances/blocks/sussman.pddl" in satsmith_cli("samples", "--json").json["files"]


def test_no_file_is_overwritten(satsmith_cli, tmp_path):
    (tmp_path / "shops").mkdir()
    (tmp_path / "shops/six.txt").write_text("mine")
    refused = satsmith_cli("samples", tmp_path)
    assert (refused.code, "six.txt: exists" in refused.err) == (2, True)
    assert contents(tmp_path) == {Path("shops/six.txt"): b"mine"}
    assert "cannot be made" in satsmith_cli("samples", tmp_path / "shops/six.txt").err
