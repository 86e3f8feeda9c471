import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import qibench
from qibench.choosing import advice
from qibench.choosing.sharpness import band_ratio, matching_blur, rounding_noise
from qibench.contestants.lookup import contestant
from qibench.experiments.truth import first_view
from qibench.theory import spectra

FEW = "--kernel linear --kernel sp3 --kernel sn3"


def test_the_kodak_set_is_as_sharp_as_its_views_at_blur_0_2(kodak):
    from qibench.images import sources

    planes = [sources.load(each).pixels.mean(axis=2) for each in sources.find(["kodak"])]
    ratio = np.median([band_ratio(plane) for plane in planes])
    assert ratio == pytest.approx(-13.6, abs=0.1)
    assert matching_blur(planes, ratio, 4) == pytest.approx(0.2, abs=0.03)


@pytest.mark.parametrize(("n", "best"), [(1, "sp3"), (30, "sn3")])
def test_the_fastest_of_those_that_tie_in_truth_is_recommended(cli, kodak, n, best):
    image = "kodak/kodim13"
    rows = cli(f"choose --images {image} {FEW} --format json --n {n}").json
    truth = qibench.run("truth", n=n, blur=rows[0]["blur"], kernels=best, images=image)
    assert (rows[0]["kernel"], rows[0]["psnr"]) == (best, truth.rows[0].psnr)
    tied = [row for row in rows if row["psnr"] >= rows[0]["psnr"] - 0.1]
    assert [row for row in rows if row["recommended"]] == [min(tied, key=lambda row: row["ms"])]


def test_a_soft_image_is_seen_as_soft_through_its_rounding(cli, photo):
    soft = ndimage.gaussian_filter(photo(shape=(400, 400)).astype(float), 0.8)
    Image.fromarray(soft.round().astype(np.uint8)).save("soft.png")
    row = cli(f"choose --images soft.png {FEW} --format json").json[0]
    assert row["band_ratio"] == pytest.approx(band_ratio(soft), abs=0.5)
    assert band_ratio(soft.round()) > band_ratio(soft) + 2
    view = first_view(soft, 4, row["blur"])
    assert band_ratio(view) == pytest.approx(row["band_ratio"], abs=1)


def test_a_difference_below_the_rounding_noise_is_a_tie():
    levels = np.arange(256)
    noise = [
        rounding_noise(v, p) / p**2
        for v, p in ((levels, 255), (257 * levels, 65535), (levels / 255, 1))
    ]
    assert -10 * np.log10(noise) == pytest.approx(58.92, abs=0.01)
    pairs = [(36.95, 37), (36.8, 37), (62, 70), (55, 70)]
    assert [advice.is_tied(*pair, 58.92) for pair in pairs] == [True, False, True, False]


@pytest.mark.parametrize("name", ["linear", "keys", "sn3"])
def test_the_measured_overshoot_is_the_theorys(name):
    expected = spectra.overshoot(qibench.scheme(name))
    assert advice.overshoot(contestant(name)) == pytest.approx(expected, abs=0.002)


def test_a_large_folder_is_sampled_and_a_bad_file_is_named(cli, photo, monkeypatch):
    for k in range(6):
        photo(f"set/{k}.png", (100, 800), k)
    photo("set/0.png", (20, 20))
    monkeypatch.setattr(advice, "_PIXELS", 200_000)
    result = cli(f"choose --images set {FEW}", status=1)
    assert "This is a sample: 4 of 6 images, cut to the middle" in result.out
    assert "0.png" in result.err
    assert 'qibench.rotate(image, degrees, kernel="' in result.out
