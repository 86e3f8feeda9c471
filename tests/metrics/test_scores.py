import warnings

import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import qibench
from qibench.metrics.similarity import ssim_against


@pytest.mark.parametrize(("dtype", "peak"), [("u1", 255), ("u2", 65535), ("f4", 1), ("f8", 1)])
@pytest.mark.parametrize("shape", [(11, 11), (12, 107), (75, 230), (30, 40, 3)])
@pytest.mark.parametrize("contrast", [1, 0.02])
def test_scores_equal_scikit_images(dtype, peak, shape, contrast):
    a, noise = np.random.default_rng(0).random((2, *shape)) * contrast
    a, b = ((1 - a) * peak).astype(dtype), ((1 - 0.7 * a - 0.3 * noise) * peak).astype(dtype)
    exact = a.astype(float), b.astype(float)
    expected = structural_similarity(
        *exact, gaussian_weights=True, sigma=1.5, use_sample_covariance=False, data_range=peak,
        channel_axis=2 if len(shape) == 3 else None,
    )  # fmt: skip
    assert qibench.ssim(a, b) == pytest.approx(expected, abs=1e-10)
    assert qibench.psnr(a, b) == pytest.approx(
        peak_signal_noise_ratio(*exact, data_range=peak), abs=1e-9
    )


def test_equal_images_are_perfect():
    image = np.arange(400, dtype=np.uint16).reshape(20, 20)
    assert (qibench.psnr(image, image), qibench.ssim(image, image)) == (np.inf, 1)


@pytest.mark.parametrize(
    ("a", "b", "word"),
    [
        (np.zeros((20, 20)), np.zeros((20, 21)), "shape"),
        (np.zeros((10, 20)), np.zeros((10, 20)), "11×11"),
        (np.zeros((20, 20), int), np.zeros((20, 20), int), "peak"),
        (np.zeros((20, 20)), np.full((20, 20), np.nan), "NaN"),
    ],
)
def test_a_wrong_pair_is_refused(a, b, word):
    with pytest.raises(ValueError, match=word):
        qibench.ssim(a, b)


@pytest.mark.parametrize("score", [qibench.psnr, qibench.ssim])
def test_scales_that_make_a_score_meaningless_are_warned_of(score):
    image = np.random.default_rng(0).integers(0, 256, (20, 20), np.uint8)
    floats = image.astype(float)
    with pytest.warns(UserWarning, match="peak"):
        assert score(floats, floats + 1) == score(floats, floats + 1, peak=1)
    for other, words in [(image * np.uint16(257), "255.*65535"), (image / 255, "255.*up to 1")]:
        with pytest.warns(UserWarning, match=words):
            score(image, other)
    with warnings.catch_warnings(action="error"):
        (
            score(image, floats + 0.5),
            score(floats, floats, peak=255),
            score(floats / 255, floats / 250),
        )


@pytest.mark.parametrize("kind", ["noise", "bright", "stripes", "offset", "inverted", "black"])
def test_ssim_against_a_kept_reference_is_within_1e_7(kind):
    random, (y, x) = np.random.default_rng(0), np.indices((131, 203))
    reference, image = {
        "noise": lambda: random.integers(0, 256, (2, *y.shape)),
        "bright": lambda: 250 + random.integers(-4, 5, (2, *y.shape)),
        "stripes": lambda: (251 + 4 * (x % 2), 255 - 5 * (x % 2)),
        "offset": lambda: (0 * x + 201, 0 * x + 97),
        "inverted": lambda: (255 * (x // 3 % 2), 255 - 255 * (x // 3 % 2)),
        "black": lambda: (0 * x, (x * y % 97 == 0) * 3),
    }[kind]()
    reference, image = reference.astype("u1"), image.astype("u1")
    # A row of all levels, so that single precision is taken wherever it can be.
    reference[0], image[0] = (
        np.arange(203) if kind != "stripes" else row[0] for row in (reference, image)
    )
    score = ssim_against(reference, 255)
    assert score(image) == pytest.approx(qibench.ssim(reference, image), abs=1e-7)
    assert score(reference) == 1


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_the_largest_error_does_not_overflow_in_a_long_row(dtype):
    black = np.zeros((3, 70_001), dtype)
    assert qibench.psnr(black, ~black) == pytest.approx(0, abs=1e-12)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("score", [qibench.psnr, qibench.ssim])
@pytest.mark.parametrize("under_the_mask", [np.nan, -9999])
def test_only_what_is_unmasked_in_both_is_scored(score, under_the_mask):
    a, b = np.random.default_rng(0).random((2, 40, 50, 3))
    expected = score(a[6:], b[6:]), score(a[6:, :41], b[6:, :41])
    a[:6] = under_the_mask
    top = np.ma.MaskedArray(a, np.indices(a.shape)[0] < 6)
    assert score(top, b) == pytest.approx(expected[0], abs=1e-10)
    b[:, 41:] = under_the_mask
    right = np.ma.MaskedArray(b, np.indices(b.shape)[1] >= 41)
    assert score(top, right) == pytest.approx(expected[1], abs=1e-10)
    with pytest.raises(ValueError, match="masked"):
        score(top, np.ma.MaskedArray(b, ~top.mask))
