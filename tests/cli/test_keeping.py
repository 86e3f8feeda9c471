from pathlib import Path

import pytest


@pytest.mark.parametrize(
    "line",
    [
        "export --kernel sp2 --to c --out mine.html",
        "kernels --export sp2 --out mine.html",
        "report stored --out mine.html",
    ],
)
def test_a_file_that_out_replaces_is_kept(cli, photo, line):
    photo()
    cli("translate --n 3 --kernel keys --images photo.png --out stored")
    Path("mine.html").write_text("my own work")
    assert "is replaced" in cli(line).err
    assert Path(".qibench-replaced/mine.html").read_text() == "my own work"
    assert "is replaced" not in cli(line).err
