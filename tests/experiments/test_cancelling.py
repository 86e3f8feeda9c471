from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

import qibench

CHEATS = """
import numpy as np
import qibench

def still(image, matrix): return image
def inverse(image, matrix):
    return qibench.warp(image, np.linalg.inv(np.vstack([matrix, (0, 0, 1)]))[:2])
def honest(image, matrix): return qibench.warp(image, matrix, kernel="nearest")
"""
LEAST_SQUARES = """
import numpy as np

def matrix(old, new):
    if new < old:
        return np.linalg.pinv(matrix(new, old))
    positions = (np.arange(new) + 0.5) * old / new - 0.5
    return np.array([np.interp(positions, range(old), row) for row in np.eye(old)]).T

def resize(image, shape):
    down, across = map(matrix, image.shape, shape)
    return down @ image @ across.T
"""


def picks(image, matrix):
    return ndimage.affine_transform(image, matrix, order=0, mode="reflect")


def marked(result, mark):
    rows = result.table().split("\n\n")[0].splitlines()[3:]
    return [row.split()[0] for row in rows if mark in row[1:]]


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("translate", {}),
        ("translate", {"n": 9, "randomize": True, "seeds": [0, 1, 2, 3]}),
        ("kodak-sweep", {"steps": 3, "seeds": 2}),
        ("rescale", {"scale": 2}),
    ],
)
def test_picking_the_nearest_pixel_is_never_starred_whatever_its_name(name, keys):
    kernels = ["nearest", "scipy:0", picks, "linear", "sp3"]
    result = qibench.run(name, kernels=kernels, images="samples/coins", **keys)
    assert (marked(result, "*"), marked(result, "†")) == (
        [] if name == "rescale" else ["sp3"],
        ["nearest", "scipy:0", "py:picks"],
    )
    assert "qibench truth" in result.table()


@pytest.mark.parametrize("name", ["rotate", "translate", "kodak-sweep", "half-pixel"])
def test_an_honest_winner_keeps_its_star(name, photo):
    result = qibench.run(name, kernels=["linear", "keys", "sn3"], images=photo())
    assert (marked(result, "*"), marked(result, "†")) == (["sn3"], [])


def test_a_pair_made_to_undo_itself_leads_rescale_without_a_star_and_loses_enlarge(cli):
    Path("pair.py").write_text(LEAST_SQUARES)
    options = "--kernel resize:pair.py:resize --kernel sp3 --images samples/coins"
    pair, sp3 = cli(f"rescale {options} --format json").json
    assert pair["psnr"] > sp3["psnr"]
    table = cli(f"rescale {options}").out
    assert "*" not in table
    assert "ranks pairs" in table
    assert "qibench enlarge" in table
    pair, sp3 = cli(f"enlarge {options} --format json").json
    assert pair["psnr"] < sp3["psnr"] - 1


def test_whole_pixel_moves_have_no_error_to_cancel(photo):
    result = qibench.run("translate", n=4, kernels=["nearest", "sp3", "sn3"], images=photo())
    assert marked(result, "*") == ["nearest", "sp3"]


def test_rescale_says_who_was_low_pass_filtered(cli, photo):
    photo()
    line = "rescale --scale 2 --kernel sp3 --kernel scipy:3 --images photo.png"
    ours, scipys = cli(line).out.splitlines()[3:5]
    assert (ours.split()[-1], scipys.split()[-1], "†" in scipys) == ("yes", "no", True)
    rows = cli(f"{line} --no-antialias --out plain --format json").json
    assert np.ptp([row["psnr"] for row in rows]) < 0.01
    cli("report plain")
    assert "--no-antialias" in Path("plain/report.html").read_text("utf-8")


@pytest.mark.parametrize("command", ["rotate --n 5", "kodak-sweep --steps 6", "rescale"])
def test_a_function_with_the_wrong_geometry_is_left_out(cli, photo, command):
    photo()
    Path("cheats.py").write_text(CHEATS)
    kernels = [f"--kernel=py:cheats:{name}" for name in ("still", "inverse", "honest")]
    result = cli(f"{command} --images photo.png --format csv", *kernels, status=1)
    assert {row["kernel"] for row in result.rows} == {"py:cheats:honest"}
    assert result.err.count("is left out") == 2
