import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

import qibench
from qibench.experiments.truth import all_views

# From an independent implementation in double precision: keys, sp3-quasi and sn3.
REFERENCE = {
    "kodak/kodim23": [(38.2286, 0.98885), (38.7882, 0.98979), (38.6121, 0.98912)],
    "kodak/kodim23 --blur 0": [(35.7069, 0.98177), (35.8642, 0.98216), (35.5871, 0.98085)],
    "kodak/kodim23 --n 30": [(30.1225, 0.92569), (33.9144, 0.97000), (35.8082, 0.97943)],
    "classic/lena --factor 3 --blur 0.8 --n 5 --seed 1": [
        (44.8399, 0.99578),
        (56.1335, 0.99964),
        (62.7507, 0.99991),
    ],
}


@pytest.mark.parametrize("options", REFERENCE)
def test_the_reference_values(cli, classic, kodak, options):
    kernels = "--kernel keys --kernel sp3-quasi --kernel sn3"
    rows = cli(f"truth --images {options} {kernels} --format json").json
    for row, (psnr, ssim) in zip(rows, REFERENCE[options], strict=True):
        assert row["psnr"] == pytest.approx(psnr, abs=0.005)
        assert row["ssim"] == pytest.approx(ssim, abs=0.00005)


@pytest.mark.parametrize("factor", [2, 3, 4, 5])
def test_a_view_holds_the_means_of_blocks(factor):
    image = np.random.default_rng(0).random((41, 38))
    scene, views = ndimage.gaussian_filter(image, 0.3 * factor), all_views(image, factor, 0.3)
    assert views.shape == (factor, factor, 41 // factor - 1, 38 // factor - 1)
    for i, j, r, c in np.ndindex(views.shape):
        block = scene[i + factor * r :, j + factor * c :][:factor, :factor]
        assert views[i, j, r, c] == pytest.approx(block.mean())


def test_a_small_image_is_told_the_size_that_it_needs(cli, photo):
    photo(shape=(175, 300))
    assert "176×176" in cli("truth --images photo.png", status=2).err
    photo(shape=(176, 176))
    assert len(cli("truth --images photo.png --kernel keys --format csv").rows) == 1


def test_memory_does_not_grow_with_the_factor(photo):
    image, peaks = photo(shape=(720, 720)), []
    for factor in (4, 4, 16):
        tracemalloc.start()
        qibench.run("truth", factor=factor, kernels="linear", images=image)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1] < 4 * 8 * image.size


def test_it_is_an_experiment_like_the_others(cli, photo):
    photo(shape=(100, 100))
    kernels = ["sp3", "scipy:3", "periodic-sinc", "nearest"]
    keys = {"experiment": "truth", "factor": 2, "n": 3, "kernels": kernels, "images": "photo.png"}
    Path("run.toml").write_text("\n".join(f"{k} = {json.dumps(v)}" for k, v in keys.items()))
    ours, scipys, *_ = cli("run run.toml --out first --save-images --format json").json
    assert (ours["step"], ours["psnr"]) == (3, pytest.approx(scipys["psnr"], abs=1e-3))
    assert Path("first/scores.png").is_file()
    assert qibench.read_image("first/images/photo__sp3.png").shape == (17, 17)
    assert "Reusing 4 of 4" in cli("run run.toml --out first --save-images").err
    assert "4 of 4 rows" in cli("run run.toml --baseline first").err
    cli("report first")
