import numpy as np
import pytest
from scipy.special import j1

from qibench.contestants.lookup import contestant
from qibench.contestants.model import Call


def jinc(x):
    return 2 * j1(np.pi * x) / (np.pi * x)


@pytest.mark.parametrize(("name", "width"), [("ewa-lanczos", 1), ("EWA-Lanczos-sharp", 0.9812506)])
@pytest.mark.parametrize("shape", [(14, 17), (4, 13)])
def test_a_resize_is_the_formula_on_the_reflected_image(name, width, shape):
    image = np.random.default_rng(0).random((9, 10))
    padded, result = np.pad(image, 9, "symmetric"), contestant(name).resize(image, shape, Call())
    steps = np.divide(image.shape, shape)
    for at in np.ndindex(shape):
        centre = (np.array(at) + 0.5) * steps - 0.5 + 9
        offsets = (np.indices(padded.shape).T - centre) / np.maximum(steps, 1)
        r = np.linalg.norm(offsets, axis=2).T / width + 1e-12
        weights = np.where(r < 3.2383155, jinc(r) * jinc(1.2196699 * r / 3.2383155), 0)
        assert result[at] == pytest.approx((weights * padded).sum() / weights.sum(), abs=1e-6)


def test_a_scheme_file_of_that_name_still_loads(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ewa-lanczos").write_text('generator = "keys"')
    assert contestant("ewa-lanczos").scheme.width == 4
