import pytest

import qibench

OLD = "# Edited by hand.\n"


def test_save_keeps_the_file_that_it_replaces(tmp_path):
    (tmp_path / "mine.toml").write_text(OLD)
    with pytest.warns(UserWarning, match="The old file is now"):
        qibench.scheme("keys").save(tmp_path / "mine.toml")
    assert qibench.scheme(tmp_path / "mine.toml").name == "keys-copy"
    assert (tmp_path / ".qibench-replaced/mine.toml").read_text() == OLD


@pytest.mark.parametrize("command", ["prefilter --generator sp3", "optimize --degree 1 --d 0.5"])
def test_design_keeps_the_file_that_it_replaces(cli, tmp_path, command):
    (tmp_path / "mine.toml").write_text(OLD)
    assert ".qibench-replaced" in cli(f"design {command} --out mine.toml").err
    assert qibench.scheme("mine.toml").name == "mine"
    assert (tmp_path / ".qibench-replaced/mine.toml").read_text() == OLD
