import numpy as np
import pytest
from PIL import Image

import qibench
from qibench.schemes.catalogue import catalogue

IMAGE = np.random.default_rng(0).random((70, 90))
CALLS = [
    lambda image, **options: qibench.rotate(image, 21, **options),
    lambda image, **options: qibench.shift(image, (0.3, -4.6), **options),
    lambda image, **options: qibench.resize(image, (33, 130), **options),
]
every_call = pytest.mark.parametrize("call", CALLS, ids=["rotate", "shift", "resize"])


@every_call
def test_workers_change_no_bit(call):
    image = np.random.default_rng(1).random((200, 170, 2), np.float32)
    assert call(image, kernel="sn3").tobytes() == call(image, kernel="sn3", workers=3).tobytes()


@every_call
def test_any_memory_layout_works_and_is_left_unchanged(call):
    frozen = IMAGE.copy()
    frozen.flags.writeable = False
    reversed_view, strided = IMAGE[::-1, ::-1].copy()[::-1, ::-1], IMAGE.repeat(2, 1)[:, ::2]
    for image in [
        frozen,
        reversed_view,
        strided,
        np.asfortranarray(IMAGE),
        IMAGE.astype(">f8"),
        IMAGE.copy(),
    ]:
        result = call(image)
        assert result.dtype == image.dtype
        np.testing.assert_array_equal(result, call(IMAGE))
        np.testing.assert_array_equal(image, IMAGE)


@every_call
@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
@pytest.mark.parametrize("count", [1, 2, 3, 4, 5])
def test_channels_are_resampled_apart(call, dtype, count):
    image = (np.random.default_rng(count).random((37, 45, count)) * 255).astype(dtype)
    expected = np.dstack([call(image[..., c]) for c in range(count)])
    np.testing.assert_array_equal(call(image), expected)


@pytest.mark.parametrize("dtype", ["u1", "u2", ">u2", "i1", "i2", "i4", "u8", "i8"])
def test_integer_overshoot_clips_and_never_wraps(dtype):
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    edge = np.array([[low] * 8 + [high] * 8], dtype)
    assert qibench.shift(edge, (0, 0.5), "keys")[0, [7, 9]].tolist() == [low, high]


@every_call
@pytest.mark.parametrize("kernel", ["keys", "sp1-quasi-fir", "linear-shifted", "sn3"])
def test_a_nan_is_refused_or_stays_local(call, kernel):
    image = IMAGE.copy()
    image[30, 40] = np.nan
    if len(qibench.scheme(kernel).prefilter.poles):
        with pytest.raises(ValueError, match="NaN"):
            call(image, kernel=kernel)
    else:
        assert 0 < np.isnan(call(image, kernel=kernel)).sum() < 100


@pytest.mark.parametrize(
    ("call", "word"),
    [
        (lambda: qibench.rotate(np.zeros(5), 1), "shape"),
        (lambda: qibench.rotate(np.zeros((0, 5)), 1), "shape"),
        (lambda: qibench.rotate(IMAGE.astype(complex), 1), "dtype"),
        (lambda: qibench.rotate(IMAGE, np.nan), "finite"),
        (lambda: qibench.rotate(IMAGE, 1, "sp3-qausi"), "sp3-quasi"),
        (lambda: qibench.rotate(IMAGE, 1, boundary="edge"), "boundary"),
        (lambda: qibench.rotate(IMAGE, 1, workers=0), "workers"),
        (lambda: qibench.shift(IMAGE, 1), "shape"),
        (lambda: qibench.warp(IMAGE, np.eye(4)), "shape"),
        (lambda: qibench.resize(IMAGE, (0, 4)), "shape"),
        (lambda: qibench.resize(IMAGE, (10**6, 10**6)), "limit"),
    ],
)
def test_a_wrong_call_raises_value_error(call, word):
    with pytest.raises(ValueError, match=word):
        call()


@pytest.mark.parametrize("shape", [(23, 31), (150, 211), (35, 180)])
def test_resize_with_keys_equals_pillows_bicubic_away_from_the_border(shape):
    image = IMAGE.astype(np.float32)
    theirs = np.asarray(Image.fromarray(image).resize(shape[::-1], Image.Resampling.BICUBIC))
    np.testing.assert_allclose(
        qibench.resize(image, shape, "keys")[6:-6, 6:-6], theirs[6:-6, 6:-6], atol=2e-6
    )


@pytest.mark.parametrize(
    "name", [name for name, scheme in catalogue().items() if scheme.degree >= 2]
)
def test_shrinking_removes_a_fine_grating(name):
    grating = np.tile(0.5 + 0.4 * np.cos(2 * np.pi * np.arange(800) / 2.7), (8, 1))
    small = qibench.resize(grating, (2, 200), name)[:, 10:-10]
    assert small.std() < 0.01
    assert small.mean() == pytest.approx(0.5, abs=0.01)


def test_shrinking_without_antialias_keeps_the_grating():
    grating = np.tile(0.4 * np.cos(2 * np.pi * np.arange(800) / 2.7), (8, 1))
    assert qibench.resize(grating, (2, 200), antialias=False).std() > 0.2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{"kernel": "keys"}, {"kernel": "sp3"}, {"alpha": True}])
@every_call
def test_float16_overshoot_clips(call, options):
    stripes = np.where(np.indices((70, 90))[1] // 5 % 2, 62000, -62000)
    moved = call(np.dstack([stripes, np.ones_like(stripes)]).astype("f2"), **options)
    assert (moved.min(), moved.max()) == (-65504, 65504)
