import numpy as np
import pytest
import tifffile

import qibench

STACK = np.random.default_rng(0).integers(0, 256, (5, 40, 50), np.uint8)
COLOUR = (200, 60, 30)
BT601, BT709 = (0.299, 0.587, 0.114), (0.2126, 0.7152, 0.0722)
FULL_RANGE, VIDEO_RANGE = (0, 255, 128, 255, 128, 255), (16, 235, 128, 240, 128, 240)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "image.tif"


@pytest.mark.parametrize(
    "options",
    [
        {"imagej": True, "truncate": True},
        {"imagej": True, "truncate": True, "byteorder": ">", "metadata": {"axes": "TYX"}},
        {"truncate": True},
        {"ome": True},
        {"volumetric": True, "tile": (16, 16)},
        {"subfiletype": 1},
    ],
)
def test_a_stack_is_refused_however_it_is_stored(path, options):
    tifffile.imwrite(path, STACK, **options)
    with pytest.raises(ValueError, match="5 pages"):
        qibench.read_image(path)


def test_a_metamorph_stack_is_refused(path):
    planes = [(33628, "I", 2, (0, 0)), (33629, "2I", 5, (1,) * 10)]
    tifffile.imwrite(path, STACK[0], metadata=None, extratags=planes)
    path.write_bytes(path.read_bytes() + STACK[1:].tobytes())
    with pytest.raises(ValueError, match="5 pages"):
        qibench.read_image(path)


def test_planes_in_subdirectories_are_refused(path):
    with tifffile.TiffWriter(path) as file:
        file.write(STACK[0], subifds=1)
        file.write(STACK[1])
    with pytest.raises(ValueError, match="2 pages"):
        qibench.read_image(path)


def test_an_image_is_found_behind_its_thumbnail(path):
    with tifffile.TiffWriter(path) as file:
        file.write(STACK[0, ::4, ::4], subfiletype=1, subifds=1)
        file.write(STACK[0])
    np.testing.assert_array_equal(qibench.read_image(path), STACK[0])


def test_a_plane_that_kept_its_stacks_description_is_read(path):
    tifffile.imwrite(path, STACK[0], description="ImageJ=1.54\nimages=5\n", metadata=None)
    np.testing.assert_array_equal(qibench.read_image(path), STACK[0])


def test_masks_and_overviews_are_no_pages(path):
    with tifffile.TiffWriter(path) as file:
        for step, kind in ((1, 0), (2, 1)):
            level = STACK[0, ::step, ::step]
            file.write(level, subfiletype=kind, metadata=None)
            file.write(level > 9, subfiletype=kind + 4, photometric="mask", metadata=None)
    np.testing.assert_array_equal(qibench.read_image(path), STACK[0])


def write_ycbcr(path, weights, levels, planar, compression=None):
    luma = np.dot(weights, COLOUR)
    blue = (COLOUR[2] - luma) / (2 - 2 * weights[2])
    red = (COLOUR[0] - luma) / (2 - 2 * weights[0])
    black, white = np.reshape(levels, (3, 2)).T
    codes = np.rint(black + (white - black) * (luma / 255, blue / 127, red / 127))
    stored = np.full((32, 32, 3), codes, np.uint8)
    tifffile.imwrite(
        path,
        np.moveaxis(stored, 2, 0) if planar else stored,
        photometric="ycbcr",
        planarconfig="separate" if planar else "contig",
        compression=compression,
        subsampling=(1, 1),
        extratags=[(529, "2I", 3, [n for w in weights for n in (round(w * 10**4), 10**4)])],
    )
    with tifffile.TiffFile(path, mode="r+") as file:
        file.pages[0].tags[532].overwrite([n for level in levels for n in (level, 1)])


@pytest.mark.parametrize("weights", [BT601, BT709])
@pytest.mark.parametrize("levels", [FULL_RANGE, VIDEO_RANGE])
@pytest.mark.parametrize(("planar", "compression"), [(False, None), (True, "lzw"), (True, "jpeg")])
def test_ycbcr_follows_its_tags(path, weights, levels, planar, compression):
    write_ycbcr(path, weights, levels, planar, compression)
    np.testing.assert_allclose(qibench.read_image(path)[9, 9], COLOUR, atol=2)


def test_a_jpeg_that_its_tags_contradict_is_refused_by_name(path):
    write_ycbcr(path, BT601, FULL_RANGE, False, "jpeg")
    np.testing.assert_allclose(qibench.read_image(path)[9, 9], COLOUR, atol=2)
    for weights, levels in ((BT601, VIDEO_RANGE), (BT709, FULL_RANGE)):
        write_ycbcr(path, weights, levels, False, "jpeg")
        with pytest.raises(ValueError, match="ReferenceBlackWhite or YCbCrCoefficients"):
            qibench.read_image(path)


def test_subsampled_ycbcr_is_refused_by_name(path):
    write_ycbcr(path, BT601, FULL_RANGE, False)
    with tifffile.TiffFile(path, mode="r+") as file:
        file.pages[0].tags[530].overwrite((2, 2))
    with pytest.raises(ValueError, match="subsampled YCbCr"):
        qibench.read_image(path)


def test_rgb_with_headroom_is_stretched(path):
    stored = np.full((4, 4, 3), (16, 235, 89), np.uint8)
    tifffile.imwrite(path, stored, extratags=[(532, "2I", 6, (16, 1, 235, 1) * 3)])
    assert qibench.read_image(path)[0, 0].tolist() == [0, 255, 85]
