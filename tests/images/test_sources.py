import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import qibench
from qibench.images.picture import Picture
from qibench.images.write import encode

RUN = "half-pixel --kernel linear --format csv --images"


def test_a_folder_as_people_keep_it(cli, photo):
    for name in ["A.PNG", "é [1] b.png", "same.png", "same.jpg", "no suffix"]:
        photo(f"my [photos]/{name}")
    for name in ["Thumbs.db", "._A.png", "README"]:
        Path("my [photos]", name).write_text("not an image")
    expected = ["A", "no suffix", "same.jpg", "same.png", "é [1] b"]
    for typed in ["my [photos]", "my [photos]/*"]:
        assert [row["image"] for row in cli(RUN, typed).rows] == expected


def test_stems_that_collide_get_more_of_their_path(cli, photo):
    photo("a/x.png")
    photo("b/x.png")
    assert [row["image"] for row in cli(RUN, "*/x.png", "--images", "a").rows] == [
        "a/x.png",
        "b/x.png",
    ]


def test_an_unreadable_file_in_a_folder_is_named_and_left_out(cli, photo):
    photo("set/good.png")
    Path("set/bad.png").write_bytes(Path("set/good.png").read_bytes()[:200])
    result = cli(RUN, "set", status=1)
    assert "bad.png" in result.err
    assert [row["image"] for row in result.rows] == ["good"]


def test_alpha_is_not_scored(cli, photo):
    grey = photo()
    Image.fromarray(np.dstack([grey, grey[::-1]])).save("alpha.png")
    result = cli(RUN, "photo.png", "--images", "alpha.png")
    assert "Alpha is not scored: alpha.png" in result.err
    assert result.rows[0]["psnr"] == result.rows[1]["psnr"]


def test_the_peak_comes_from_the_file_or_from_the_user(cli, photo):
    twelve_bits = photo().astype(np.uint16) * 16
    Path("deep.pgm").write_bytes(encode(Picture(twelve_bits, 4095), ".pgm"))
    Path("deep.png").write_bytes(encode(Picture(twelve_bits), ".png"))
    np.save("deep.npy", twelve_bits.astype(float))
    own = cli(RUN, "deep.pgm").rows
    assert cli(RUN, "deep.png", "--peak", 4095).rows == own
    assert float(cli(RUN, "deep.npy", "--peak", 4095).rows[0]["psnr"]) == pytest.approx(
        float(own[0]["psnr"]), abs=0.01
    )
    assert "--peak" in cli(RUN, "deep.npy", status=2).err
    assert "--peak" in cli(RUN, "deep.png", "--peak", 255, status=2).err


def test_luma_is_scored_as_the_grey_image(cli, photo):
    colour = photo(shape=(30, 30, 3))
    Image.fromarray(((colour @ [299, 587, 114] + 500) // 1000).astype(np.uint8)).save("grey.png")
    assert (
        cli(RUN, "photo.png", "--color", "luma").rows[0]["psnr"]
        == cli(RUN, "grey.png").rows[0]["psnr"]
    )


def test_linear_light_averages_light_and_is_recorded(cli):
    Image.fromarray(np.tile(np.array([0, 255], np.uint8), (40, 20))).save("stripes.png")
    cli(RUN, "stripes.png", "--linear-light", "--save-images", "--out", "run")
    assert qibench.read_image("run/images/stripes__linear.png")[20, 20] == 188
    assert json.loads(Path("run/run.json").read_text())["settings"]["linear_light"]


def test_images_of_other_formats_in_a_folder_are_counted(cli, photo):
    photo("set/good.png")
    for name in [
        "a.fits",
        "b.FITS",
        "c.v2.nii.gz",
        "d.png.gz",
        "notes.txt",
        "all.tar.gz",
        ".e.nii",
    ]:
        Path("set", name).write_text("unread")
    Path("set/IM0001").write_bytes(bytes(128) + b"DICM")
    counted = "their formats: 2 .fits, 1 DICOM, 1 .nii.gz, 1 .png.gz."
    for typed in ["set", "set/*"]:
        assert counted in cli(RUN, typed).err
    assert counted in cli("resample set out/ --scale 2 --kernel linear").err
    Path("set/good.png").unlink()
    assert counted in cli(RUN, "set", status=2).err
