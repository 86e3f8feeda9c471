import numpy as np
import pytest

import qibench
from qibench.theory import spectra
from qibench.theory.asymptotics import order_and_constant

both = pytest.mark.parametrize("name", ["steady6", "steady8"])


@both
def test_one_command_rebuilds_each(cli, name):
    cli(f"design optimize --objective stable --degree 3 --support {name[-1]} --out mine.toml")
    mine, shipped = qibench.scheme("mine.toml"), qibench.scheme(name)
    x = np.linspace(0, 5, 401)
    assert mine.prefilter.form == "none"
    np.testing.assert_allclose(mine.generator_at(x), shipped.generator_at(x), atol=1e-4)


@both
def test_they_are_continuous_cubics_that_interpolate_with_no_prefilter(name):
    scheme = qibench.scheme(name)
    assert (scheme.degree, scheme.width, scheme.prefilter.form) == (3, int(name[-1]), "none")
    assert not any(scheme.generator.jumps())
    assert scheme.generator.at_integers() == (1,)
    assert order_and_constant(scheme)[0] == 2


@both
def test_no_offset_amplifies_any_frequency(name):
    offsets = np.concatenate([np.linspace(0, 1, 1001), np.geomspace(1e-6, 0.02, 200)])
    h = spectra.response(qibench.scheme(name), np.linspace(0, 0.5, 3001), offsets)
    assert np.abs(h).max() <= 1.00001


@pytest.mark.parametrize(("name", "floor"), [("steady6", 29.66), ("steady8", 31.51)])
def test_they_keep_their_scores_after_90_moves(classic, name, floor):
    rows = qibench.run("kodak-sweep", kernels=[name], images="classic", score_at=[90]).rows
    assert np.mean([row.psnr for row in rows]) >= floor
