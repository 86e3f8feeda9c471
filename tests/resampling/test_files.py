from pathlib import Path

import numpy as np
import pytest

import qibench
from qibench.images.picture import Picture
from qibench.images.write import encode


@pytest.mark.parametrize(
    ("options", "call"),
    [
        ("--rotate -12.5", lambda image: qibench.rotate(image, -12.5, "keys")),
        ("--shift 0.5,-2", lambda image: qibench.shift(image, (0.5, -2), "keys")),
        ("--shift -1/2 2", lambda image: qibench.shift(image, (-0.5, 2), "keys")),
        ("--scale 0.5", lambda image: qibench.resize(image, (10, 15), "keys")),
        ("--size 64x48", lambda image: qibench.resize(image, (48, 64), "keys")),
    ],
)
def test_resample_keeps_16_bits(cli, options, call):
    image = np.random.default_rng(0).integers(0, 2**16, (20, 30, 3), np.uint16)
    Path("in.png").write_bytes(encode(Picture(image), ".png"))
    cli(f"resample in.png out.png --kernel keys {options}")
    np.testing.assert_array_equal(qibench.read_image("out.png"), call(image), strict=True)
    assert "cannot hold" in cli(f"resample in.png out.jpg {options}", status=2).err


def test_no_colour_bleeds_from_under_alpha(cli):
    image = np.zeros((20, 20, 4), np.uint8)
    image[:, :10], image[:, 10:] = (200, 0, 0, 255), (0, 255, 0, 0)
    Path("in.png").write_bytes(encode(Picture(image, has_alpha=True), ".png"))
    cli("resample in.png out.png --kernel sn3 --shift 0,0.5")
    result = qibench.read_image("out.png")
    assert result[5, 10, 3] in (127, 128)
    assert {tuple(pixel) for pixel in result[result[..., 3] > 0][:, :3].tolist()} == {(200, 0, 0)}
