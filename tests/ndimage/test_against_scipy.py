import inspect
import tracemalloc

import numpy as np
import pytest
from scipy import ndimage as scipys

import qibench
from qibench import ndimage
from qibench.ndimage.modes import MODES

# Small and large outputs take different paths. SciPy's `reflect` is inexact on short axes.
SHAPES = [(23,), (5000,), (17, 19), (70, 64), (18, 17, 20), (64, 70, 3), (1, 2), (9, 8, 7, 10)]


def calls(shape, random):
    rank, longer = len(shape), tuple(n + 3 for n in shape)
    matrix = np.eye(rank) + random.normal(0, 0.3, (rank, rank))
    size = np.reshape(shape, (-1, 1))
    yield "shift", (random.normal(0, 3, rank),), {}
    yield "shift", (random.integers(-60, 60, rank) / 2,), {}
    yield "zoom", (random.uniform(0.6, 1.7, rank),), {}
    yield "zoom", ([1.5, 2, 1, 1][:rank],), {"grid_mode": True}
    yield "affine_transform", (matrix, random.normal(0, 3, rank), longer), {}
    yield "affine_transform", (matrix.diagonal(), 0.7), {}
    yield "map_coordinates", (random.uniform(-1.5, 2.5, (rank, 4500)) * size,), {}
    yield "map_coordinates", (random.integers(-9, 60, (rank, 9, 5)).astype("f4") / 2,), {}
    if rank > 1:
        yield "rotate", (random.uniform(0, 360), (0, -1)), {}
        yield "rotate", (90, (1, 0), False), {}


def before_scipys_overrun(old, new):
    """Its last position can round past the last sample. See the test that a zoom ends there."""
    overruns = new > 1 and (new - 1) * ((old - 1) / (new - 1)) > old - 1
    return slice(-1 if overruns else None)


def both(name, *arguments, **options):
    return (getattr(module, name)(*arguments, **options) for module in (ndimage, scipys))


@pytest.mark.filterwarnings("ignore:It is recommended")
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("order", range(6))
def test_results_are_scipys_in_every_mode_and_rank(mode, order):
    random = np.random.default_rng([order, len(mode)])
    for shape in SHAPES:
        array = random.random(shape)
        is_inexact = mode in ("reflect", "grid-mirror") and min(shape) < 12
        for name, arguments, options in calls(shape, random):
            options |= {"order": order, "mode": mode, "cval": -2.5}
            options["prefilter"] = random.random() < 0.8 and not is_inexact
            ours, theirs = both(name, array, *arguments, **options)
            if name == "zoom" and mode in ("constant", "wrap") and "grid_mode" not in options:
                kept = tuple(map(before_scipys_overrun, shape, ours.shape))
                ours, theirs = ours[kept], theirs[kept]
            np.testing.assert_allclose(
                ours, theirs, atol=1e-9, strict=True, err_msg=f"{name} {shape}"
            )


@pytest.mark.filterwarnings("ignore:It is recommended", "ignore:grid_mode is ignored")
@pytest.mark.parametrize("dtype", ["u1", "i1", ">u2", "i2", "i4", "u8", "f4", "c8", "c16"])
def test_results_are_scipys_for_every_dtype(dtype):
    random = np.random.default_rng(0)
    for shape in [(17, 19), (70, 64), (18, 17, 20)]:
        values = random.integers(0, 128, (2, *shape))
        array = (values[0] + 1j * values[1] if "c" in dtype else values[0]).astype(dtype).T
        for name, arguments, options in calls(array.shape, random):
            ours, theirs = both(name, array, *arguments, **options, cval=3)
            assert ours.dtype == theirs.dtype
            np.testing.assert_allclose(ours, theirs, atol=128e-5, err_msg=f"{name} {shape}")


@pytest.mark.parametrize("mode", MODES)
def test_spline_filter_is_scipys(mode):
    for order, shape in zip(
        range(2, 6), [(20000,), (40, 33), (30, 25, 28), (26, 27, 28, 25)], strict=True
    ):
        ours, theirs = both(
            "spline_filter", np.random.default_rng(0).random(shape), order, mode=mode
        )
        np.testing.assert_allclose(ours, theirs, atol=1e-9, strict=True)


@pytest.mark.parametrize("name", ndimage.__all__)
def test_signatures_are_scipys_with_two_more_keywords(name):
    ours, theirs = (
        [
            (p.name, p.default, p.kind)
            for p in inspect.signature(getattr(module, name)).parameters.values()
        ]
        for module in (ndimage, scipys)
    )
    assert (ours[:-2], [name for name, _, _ in ours[-2:]]) == (theirs, ["kernel", "workers"])


@pytest.mark.parametrize(
    ("name", "arguments", "options"),
    [
        ("shift", (np.ones(3), 1), {"order": 6}),
        ("shift", (np.ones(3), 1), {"order": 2.5}),
        ("shift", (np.ones(3), 1), {"mode": "edge"}),
        ("shift", (np.ones(3), (1, 2)), {}),
        ("shift", (np.ones(3, "f2"), 1), {}),
        ("shift", (np.ones(3), 1), {"output": np.ones(4)}),
        ("shift", (np.ones(3, complex), 1), {"output": np.ones(3)}),
        ("shift", (1.0, 1), {}),
        ("zoom", (np.ones(3), -1), {}),
        ("rotate", (np.ones(3), 1), {}),
        ("rotate", (np.ones((3, 3)), 1, (0, 2)), {}),
        ("affine_transform", (np.ones((3, 3)), np.ones((3, 3))), {}),
        ("affine_transform", (np.ones((3, 3)), np.ones((4, 2))), {}),
        ("map_coordinates", (np.ones((3, 3)), [[1]]), {}),
        ("map_coordinates", (np.ones(3), [[1j]]), {}),
        ("spline_filter", (np.ones(3), 1), {}),
    ],
)
def test_a_wrong_call_raises_what_scipy_does(name, arguments, options):
    with pytest.raises(Exception) as theirs:
        getattr(scipys, name)(*arguments, **options)
    with pytest.raises(theirs.type):
        getattr(ndimage, name)(*arguments, **options)


@pytest.mark.parametrize("kernel", ["sn3", "omoms5", "lanczos3-raw", "linear-shifted", "dalai2"])
@pytest.mark.parametrize(
    ("boundary", "mode"), [("reflect",) * 2, ("nearest",) * 2, ("constant", "grid-constant")]
)
def test_a_kernel_gives_what_the_library_does(kernel, boundary, mode):
    image, fill = np.random.default_rng(0).random((70, 64)), 0.3 * (boundary == "constant")
    options = {"kernel": kernel, "mode": mode, "cval": fill}
    for ours, expected in [
        (
            ndimage.rotate(image, 33, **options),
            qibench.rotate(image, 33, kernel, boundary, fill=fill, expand=True),
        ),
        (
            ndimage.shift(image, (1, 2.3), **options),
            qibench.shift(image, (1, 2.3), kernel, boundary, fill=fill),
        ),
    ]:
        # Far outside, ndimage gives the fill itself, where raw Lanczos would ripple on it.
        is_inside = (ours != fill) | (kernel != "lanczos3-raw")
        np.testing.assert_allclose(ours[is_inside], expected[is_inside], atol=1e-9)


@pytest.mark.parametrize("kernel", ["sn3", "omoms5"])
def test_a_volume_is_filtered_once_and_sampled_often_on_any_threads(kernel):
    random = np.random.default_rng(0)
    volume, where = random.random((30, 32, 34)), random.integers(0, 120, (3, 40_000)) / 4
    once = ndimage.spline_filter(volume, kernel=kernel, workers=2)
    direct = ndimage.map_coordinates(volume, where, kernel=kernel)
    again = ndimage.map_coordinates(once, where, prefilter=False, kernel=kernel, workers=3)
    np.testing.assert_allclose(again, direct, atol=1e-12)
    np.testing.assert_array_equal(
        ndimage.map_coordinates(volume, where, kernel=kernel, workers=3), direct
    )
    few = ndimage.map_coordinates(volume, where[:, :500], kernel=kernel)
    np.testing.assert_allclose(few, direct[:500], atol=1e-12)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("rank", [1, 2, 3, 4])
def test_wild_coordinates_read_nothing_outside(mode, rank):
    wild = [np.nan, np.inf, -np.inf, 1e300, -1e300, 2.0**31, -(2.0**32), 2.0**63, 1e14, 3.3]
    where = np.random.default_rng(0).choice(wild, (rank, 5000))
    for order in (0, 3):
        values = ndimage.map_coordinates(
            np.ones((8,) * rank), where, order=order, mode=mode, cval=1
        )
        np.testing.assert_allclose(values, 1)
    assert ndimage.shift(np.ones((70,) * min(rank, 2)), np.nan, mode=mode, cval=7).min() == 7


def test_too_large_an_output_is_refused_at_once():
    with pytest.raises(ValueError, match="limit"):
        ndimage.zoom(np.ones((4, 4, 4)), 10**4)


@pytest.mark.parametrize("matrix", [np.eye(3) + 0.1, np.full(3, 0.9)], ids=["general", "diagonal"])
def test_a_volume_needs_little_more_than_one_copy(matrix):
    volume = np.ones((192,) * 3, "f4")
    out = ndimage.affine_transform(volume, matrix)
    tracemalloc.start()
    ndimage.affine_transform(volume, matrix, output=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.2 * volume.nbytes


def test_in_scipys_place_a_map_of_four_axes_still_reaches_scipy(monkeypatch):
    array, matrix = np.random.default_rng(0).random((4, 5, 6, 7)), np.eye(4) + 0.1
    where = np.full((4, 3), 1.5)
    expected = scipys.affine_transform(array, matrix), scipys.map_coordinates(array, where)
    for name in ndimage.__all__:
        monkeypatch.setattr(scipys, name, getattr(ndimage, name))
    np.testing.assert_array_equal(scipys.affine_transform(array, matrix), expected[0])
    np.testing.assert_array_equal(scipys.map_coordinates(array, where), expected[1])


def test_every_other_name_is_scipys_own():
    from qibench.ndimage import gaussian_filter

    assert gaussian_filter is scipys.gaussian_filter
    assert all(hasattr(ndimage, name) for name in scipys.__all__)
    assert not hasattr(ndimage, "gaussian_filtre")


@pytest.mark.parametrize("mode", ["constant", "wrap"])
@pytest.mark.parametrize("order", [0, 1, 3])
@pytest.mark.parametrize("shape", [(512,), (512, 512), (512, 4, 4)])
def test_a_zoom_ends_on_the_last_sample(shape, order, mode):
    ramp = 1.0 + np.indices(shape)[0]
    assert 223 * (511 / 223) > 511
    np.testing.assert_allclose(ndimage.zoom(ramp, 224 / 512, order=order, mode=mode)[-1], 512)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("order", [0, 1, 3])
@pytest.mark.parametrize("rank", [1, 2, 4])
def test_a_far_coordinate_gives_cval_or_under_nearest_the_edge(rank, order, mode):
    ramp = 1.0 + np.indices((8,) * rank)[0]
    options = {"order": order, "mode": mode, "cval": -5}
    for far in (1.1e15, -1e16, np.inf):
        expected = (8 if far > 0 else 1) if mode == "nearest" else -5
        where = [[far], *[[3]] * (rank - 1)]
        assert ndimage.map_coordinates(ramp, where, **options) == pytest.approx(expected)
        moved = ndimage.shift(ramp, [-far, *[0] * (rank - 1)], **options)
        np.testing.assert_allclose(moved, expected)


@pytest.mark.parametrize("dtype", ["u1", "i2"])
def test_a_cval_of_nan_is_zero_in_short_integers(dtype):
    assert ndimage.rotate(np.ones((9, 9), dtype), 45, cval=np.nan)[0, 0] == 0
