"""A user's function may call `os.chdir`, as it is imported or as it runs."""

import os
import time
from pathlib import Path

import pytest

import qibench

AT_IMPORT = """
import os, qibench
os.chdir(os.path.join(os.path.dirname(__file__), "away"))

def warp(image, matrix):
    with open("kernel.txt") as file:
        return qibench.warp(image, matrix, kernel=file.read())
"""
IN_A_CALL = """
import os, qibench

def warp(image, matrix):
    os.chdir(os.path.join(os.path.dirname(__file__), "away"))
    return qibench.warp(image, matrix, kernel="linear")
"""


@pytest.mark.parametrize("code", [AT_IMPORT, IN_A_CALL], ids=["import", "call"])
@pytest.mark.parametrize(
    ("command", "written"),
    [
        ("translate --n 3 --images photo.png --save-images", "measurements.csv"),
        ("speed --op shift --size 32 --rounds 1 --no-quality", "speed.csv"),
    ],
)
def test_results_go_where_the_command_started(cli, photo, tmp_path, code, command, written):
    photo()
    Path("away").mkdir()
    Path("away/kernel.txt").write_text("linear")
    Path("mine.py").write_text(code)
    cli(f"{command} --kernel py:./mine.py:warp --kernel linear --out out")
    assert Path.cwd() == tmp_path
    assert list(Path("away").iterdir()) == [Path("away/kernel.txt")]
    assert Path("out", written).is_file()


def test_files_are_read_and_written_rightly_while_the_function_is_elsewhere(cli, photo, tmp_path):
    def wandering(image, matrix):
        os.chdir(tmp_path / "away")
        time.sleep(0.02)
        return qibench.warp(image, matrix, kernel="linear")

    Path("away").mkdir()
    for seed in range(6):
        photo(f"set/{seed}.png", seed=seed)
    kernels = [wandering, "linear"]
    result = qibench.run("half-pixel", kernels=kernels, images="set", out="out", jobs=2)
    assert (len(result.rows), Path.cwd()) == (12, tmp_path)
    assert not list(Path("away").iterdir())
    assert len(list(Path("out/work").iterdir())) == 6
