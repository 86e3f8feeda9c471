import numpy as np
import pytest

import qibench
from qibench.engine import geometry
from qibench.engine.api import BOUNDARIES
from qibench.engine.resample import warp_image

PADS = {"reflect": "symmetric", "mirror": "reflect", "wrap": "wrap", "nearest": "edge"}
TURN = geometry.rotation((37, 45), 21)
MATRICES = {
    "turn": TURN,
    "shift": geometry.translation(0.3, -4.6),
    "whole shift": geometry.translation(2, -130),
    "quarter turn": geometry.rotation((37, 45), 90),
    "flip": np.array([[-0.4, 0, 30.1], [0, -1.7, 50.2]]),
    "sparse": np.array([[150.3, 0.2, 0.1], [0.1, 1.1, 0.15]]),
    "perspective": np.vstack([TURN, (0.003, 0.001, 1)]),
}


def noise(dtype="f8", *depth):
    return np.random.default_rng(0).integers(20, 120, (37, 45, *depth)).astype(dtype)


def ranges(image, matrix, shape, radii=(1, 1), boundary="reflect", fill=0):
    """The least and the most of the samples around each output, the slow way."""
    mapped = np.tensordot(
        np.vstack([matrix, (0, 0, 1)])[:3], [*np.indices(shape), np.ones(shape)], 1
    )
    framed = np.pad(image, [(0, 1), (0, 1), (0, 0)][: image.ndim], constant_values=fill)
    around = []
    for x, radius, size in zip(mapped[:2] / mapped[2] + 1e-9, radii, image.shape, strict=False):
        first, last = np.floor(x - radius) + 1, np.floor(x + radius)
        taps = np.minimum(np.add.outer(np.arange(np.ceil(2 * radius)), first), last).astype(int)
        margin = np.abs(taps).max() + 1
        options = {"mode": PADS[boundary]} if boundary in PADS else {"constant_values": size}
        around.append(np.pad(np.arange(size), margin, **options)[taps + margin])
    samples = framed[around[0][:, None], around[1][None]]
    return np.nanmin(samples, axis=(0, 1)), np.nanmax(samples, axis=(0, 1))


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("matrix", MATRICES.values(), ids=MATRICES)
@pytest.mark.parametrize(("dtype", "depth"), [("f8", []), ("u1", [3])])
def test_a_warp_is_the_plain_one_clipped_to_its_four_samples(dtype, depth, matrix, boundary):
    image, fill = noise(dtype, *depth), 7 * (boundary == "constant")
    plain, clamped = (
        qibench.warp(image, matrix, (70, 66), kernel, boundary, 3, fill=fill)
        for kernel in ("sp3-quasi", "sp3-quasi+clamp")
    )
    assert (clamped != plain).any() or (plain == fill).all()
    expected = plain.clip(*ranges(image, matrix, (70, 66), (1, 1), boundary, fill))
    np.testing.assert_array_equal(clamped, expected, strict=True)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("shape", [(74, 135), (50, 17), (12, 15), (5, 46), (1, 1)])
@pytest.mark.parametrize(("dtype", "depth"), [("f4", []), ("u1", [3]), ("u2", [40])])
def test_a_resize_is_clipped_to_the_samples_under_its_pixels(dtype, depth, shape, boundary):
    # Blocks, since a shrunk noise never leaves its range.
    image = noise(dtype, *depth)[np.arange(37) // 9][:, np.arange(45) // 11]
    matrix = geometry.scaling((37, 45), shape)
    bounds = ranges(image, matrix, shape, np.maximum(matrix.diagonal(), 1), boundary)
    for antialias in (True, False):
        plain, clamped = (
            qibench.resize(image, shape, kernel, boundary, antialias, 2)
            for kernel in ("keys", "keys+clamp")
        )
        np.testing.assert_array_equal(clamped, plain.clip(*bounds), strict=True)


@pytest.mark.parametrize("dtype", ["?", "i1", "i2", ">u2", "u4", "i8", "f2", ">f4"])
def test_every_dtype_is_clamped(dtype):
    image = noise("f8", 5)[::-1] > 70 if dtype == "?" else noise(dtype, 5)[::-1]
    plain, clamped = (qibench.warp(image, TURN, None, name) for name in ("keys", "keys+clamp"))
    assert clamped.dtype == image.dtype
    low, high = ranges(image.astype(float), TURN, (37, 45))
    np.testing.assert_array_equal(clamped, plain.clip(low, high))


def test_in_place_it_clamps_to_the_unmoved_image():
    image = noise()
    expected = qibench.warp(image, TURN, None, "sp3+clamp")
    warp_image(image, image, TURN, qibench.scheme("sp3+clamp"))
    np.testing.assert_array_equal(image, expected)


@pytest.mark.parametrize("name", ["turn", "shift"])
@pytest.mark.parametrize("kernel", ["keys", "sp3"])
def test_holes_spoil_what_they_did_and_widen_no_range(kernel, name):
    image = noise()
    image[10:13, 20] = np.nan
    plain, clamped = (
        qibench.warp(image, MATRICES[name], None, each, nan_policy="propagate")
        for each in (kernel, f"{kernel}+clamp")
    )
    np.testing.assert_allclose(clamped, plain.clip(*ranges(image, MATRICES[name], (37, 45))))


@pytest.mark.filterwarnings("ignore:All-NaN")
@pytest.mark.parametrize("name", ["turn", "shift"])
def test_with_alpha_colours_stay_within_those_that_show(name):
    image, matrix = noise("f8", 4) / 120, MATRICES[name]
    image[image[..., 3] < 0.5] = 9, -9, 9, 0
    moved = qibench.warp(image, matrix, None, "sp3+clamp", alpha=True)
    low, high = ranges(np.where(image[..., 3:] > 0, image, np.nan), matrix, (37, 45))
    shows = moved[..., 3] > 0
    assert ((low <= moved) & (moved <= high))[shows, :3].all()
    assert not shows.all() and not moved[~shows].any()


def test_a_low_pass_filter_in_perspective_is_clamped_to_its_footprint():
    y, x = np.indices((200, 200))
    matrix = np.array([[4.1, -1, 60], [3.9, 1, 20], [0.001, 0, 1]])
    edge, stripes = 1.0 * (y > 100), 1.0 * ((x + y) // 2 % 2)
    plain, clamped = (
        qibench.warp(edge, matrix, (30, 30), name, antialias=True) for name in ("sp3", "sp3+clamp")
    )
    assert plain.max() > 1.03 and (clamped.min(), clamped.max()) == (0, 1)
    assert qibench.warp(stripes, matrix, (25, 25), "sp3+clamp", antialias=True).std() < 0.03


def test_ndimage_refuses_the_clamp():
    with pytest.raises(ValueError, match="plain sp3"):
        qibench.ndimage.shift(np.ones((4, 4)), 0.5, kernel="sp3+clamp")
