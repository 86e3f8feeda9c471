import json
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import qibench
from qibench.experiments import camera

STORED = Path(__file__).parents[1] / "stored"

# From an independent implementation in double precision: keys, sp3-quasi and sn3.
REFERENCE = {
    "kodak/kodim23": [(39.1467, 0.99078), (39.8177, 0.99171), (39.6801, 0.99120)],
    "kodak/kodim23 --blur 0": [(36.6748, 0.98506), (36.7322, 0.98505), (36.4124, 0.98379)],
    "kodak/kodim23 --n 30": [(30.3707, 0.92857), (34.3404, 0.97221), (36.3744, 0.98147)],
    "kodak/kodim23 --noise 4": [(35.4418, 0.93991), (35.1463, 0.93027), (34.9227, 0.92625)],
    "classic/lena --factor 3 --blur 0.8 --n 5 --seed 1": [
        (45.0989, 0.99600),
        (56.5916, 0.99967),
        (63.3505, 0.99993),
    ],
}


@pytest.mark.parametrize("options", REFERENCE)
def test_the_reference_values(cli, classic, kodak, options):
    kernels = "--kernel keys --kernel sp3-quasi --kernel sn3"
    rows = cli(f"truth --images {options} {kernels} --format json").json
    for row, (psnr, ssim) in zip(rows, REFERENCE[options], strict=True):
        assert row["psnr"] == pytest.approx(psnr, abs=0.005)
        assert row["ssim"] == pytest.approx(ssim, abs=0.00005)


@pytest.mark.parametrize("blur", [0, 0.3, 4])
def test_the_camera_sees_the_means_of_a_finely_sampled_scene(blur):
    from scipy import ndimage

    scene, fine = np.random.default_rng(0).random((9, 12)), 20
    seen = camera.view(scene, (4, 3), (1.5, 2.5), blur, offset=(0.3, -0.7))
    sigmas = blur * fine * np.array([1.5, 2.5])
    light = ndimage.gaussian_filter(np.kron(scene, np.ones((fine, fine))), sigmas, truncate=6)
    light = np.pad(light, 50, "symmetric")[50 + 9 :, 50 - 35 :][: 4 * 30, : 3 * 50]
    np.testing.assert_allclose(seen, light.reshape(4, 30, 3, 50).mean(axis=(1, 3)), atol=2e-4)


def test_the_cameras_memory_is_linear_in_the_side():
    strip = np.ones((2, 100_000))
    tracemalloc.start()
    seen = camera.view(strip, (1, 25_000), (2, 4), 0.2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(seen, 1, atol=1e-12)
    assert peak < 50 * strip.nbytes


def test_a_run_from_before_the_correction_is_no_baseline(cli):
    line = "truth --n 3 --kernel keys --kernel stable6 --images samples/coins --baseline"
    for baseline in ("truth", "truth/measurements.csv"):
        message = cli(line, STORED / baseline, status=2).err
        assert "tried only offsets" in message
        assert "Make a new baseline" in message


def test_a_run_from_before_the_correction_is_kept_when_its_command_is_repeated(cli):
    shutil.copytree(STORED / "truth", "old")
    line = "truth --n 3 --kernel keys --kernel stable6 --images samples/coins --out old"
    assert "scored otherwise" in cli(line).err
    assert "scored otherwise" not in cli(line).err
    before = qibench.load(STORED / "truth").rows
    assert qibench.load("old/.qibench-replaced/before-correction").rows == before
    assert qibench.load("old").rows != before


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
    final, true = (
        qibench.read_image(f"first/images/photo__{k}.png") for k in ("sp3", "view__truth")
    )
    assert 25 < qibench.psnr(true, final) < np.inf
    assert "Reusing 4 of 4" in cli("run run.toml --out first --save-images").err
    assert "4 of 4 rows" in cli("run run.toml --baseline first").err
    cli("report first")
