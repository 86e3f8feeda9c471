import json
import math
from pathlib import Path

import numpy as np
import pytest

import qibench
from qibench.schemes.catalogue import catalogue

STORED = Path(__file__).parents[1] / "stored"
X = np.random.default_rng(0).uniform(-33, 33, 20_000)
uneven_weights = pytest.mark.filterwarnings("ignore:.*constants")


def cut(function, width):
    return lambda x: np.where(
        np.abs(x) < width / 2, function(np.clip(x, -width / 2, width / 2)), 0.0
    )


def summing_to_one(function):
    return lambda x: function(x) / sum(function(x % 1 + k) for k in range(-33, 34))


def kaiser(radius, beta):
    return lambda x: np.sinc(x) * np.i0(beta * np.sqrt(1 - (x / radius) ** 2)) / np.i0(beta)


def hann(width):
    return lambda x: np.sinc(x) * np.cos(np.pi * x / width) ** 2


@uneven_weights
@pytest.mark.parametrize("normalise", [False, True])
@pytest.mark.parametrize("width", [4, 5, 6, 9, 64])
def test_a_windowed_sinc_is_followed_and_stays_continuous_and_interpolating(width, normalise):
    made = qibench.make_scheme("mine", hann(width), width, normalise=normalise)
    wanted = cut(hann(width), width)
    wanted = summing_to_one(wanted) if normalise else wanted
    np.testing.assert_allclose(made.generator_at(X), wanted(X), atol=1e-7, rtol=0)
    assert not made.generator.has_jumps
    np.testing.assert_allclose(made.generator_at([0, 1, -2]), [1, 0, 0], atol=1e-15)
    assert made.constant_error < 1e-12 or not normalise


@pytest.mark.parametrize(
    ("name", "formula", "width"),
    [
        ("kaiser:n=3,beta=6", kaiser(3, 6), 6),
        ("kaiser:n=32,beta=9.5", kaiser(32, 9.5), 64),
        ("gaussian:sigma=0.44", lambda x: np.exp(-(x**2) / (2 * 0.44**2)), 4),
        ("gaussian:sigma=1.1", lambda x: np.exp(-(x**2) / 2.42), 10),
    ],
)
def test_the_families_follow_their_formulas(name, formula, width):
    found = qibench.scheme(name)
    assert found.width == width
    wanted = summing_to_one(cut(formula, width))(X)
    np.testing.assert_allclose(found.generator_at(X), wanted, atol=1e-7, rtol=0)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("gaussian:sigma=0.1", "from 0.44 to 8"),
        ("gaussian:sigma=9", "from 0.44 to 8"),
        ("kaiser:n=33,beta=6", "1 to 32"),
        ("kaiser:n=3,beta=-1", "0 to 40"),
        ("kaiser:n=2,beta=30", "Lower beta"),
        ("kaiser:n=3", "n and beta"),
    ],
)
def test_a_family_names_its_range(name, cause):
    with pytest.raises(ValueError, match=cause):
        qibench.scheme(name)


@pytest.mark.parametrize(
    "lanczos",
    [
        lambda x: 3 * np.sin(np.pi * x) * np.sin(np.pi * x / 3) / (np.pi * x) ** 2,
        lambda x: np.where(np.abs(x) < 3, np.sinc(x) * np.sinc(x / 3), np.nan),
        lambda x: math.sin(math.pi * x) * math.sin(math.pi * x / 3) / x**2 if x else 1,
    ],
    ids=["NaN at 0", "NaN outside", "for one number"],
)
def test_lanczos_as_people_write_it_turns_like_the_built_in_one(lanczos):
    image = np.random.default_rng(1).random((20, 30))
    made = qibench.make_scheme("mine", lanczos, 6, normalise=True)
    np.testing.assert_allclose(
        qibench.rotate(image, 20, made), qibench.rotate(image, 20, "lanczos3"), atol=1e-6
    )


@pytest.mark.parametrize("name", ["linear", "keys", "sp2", "omoms2", "sp5"])
def test_a_polynomial_keeps_its_degree_and_its_jumps(name):
    known = catalogue()[name]
    made = qibench.make_scheme("mine", known.generator_at, known.width, ifir="cardinal")
    assert (made.degree, made.generator.has_jumps) == (known.degree, known.generator.has_jumps)
    np.testing.assert_allclose(made.impulse_response(X), known.impulse_response(X), atol=1e-11)


@pytest.mark.parametrize(
    ("generator", "options", "cause"),
    [
        (lambda x: 1 - x, {"width": 2}, r"not even.* x = -0.9995.*abs\(x\)"),
        (lambda x: np.sqrt(2.25 - x * x), {"width": 4}, "NaN from x = 1.50. to 1.99|2.000"),
        (lambda x: np.maximum(1.3 - abs(x), 0), {"width": 4}, r"error of 0.0\d+.*x = ±1.30"),
        (lambda x: 1.0 * (abs(x) < 0.7), {"width": 2, "normalise": True}, "x = ±0.70"),
        (lambda x: np.exp(-abs(x)), {"width": 3}, "x = ±0.00.*width is odd"),
        (lambda x: np.cos(np.pi * x), {"width": 2, "normalise": True}, "sum to 0"),
        (lambda x: x * 0, {"width": 2}, "zero everywhere"),
        (lambda x: None, {"width": 2}, "one real number"),
        (np.sinc, {}, "needs a 'width'"),
        (np.sinc, {"width": 2.5}, "whole number"),
        ("keys", {"width": 6}, "width of 4"),
        ("linear", {"ifir": [0.5, 0.25]}, "unstable"),
        (3, {}, "a function, a list of pieces or"),
    ],
)
def test_what_cannot_be_made_is_refused_with_its_place(generator, options, cause):
    with pytest.raises(ValueError, match=cause):
        qibench.make_scheme("mine", generator, **options)


@pytest.mark.parametrize(
    ("generator", "options", "name"),
    [
        ("sp3", {"ifir": ("79/120", "31/180", "-1/720")}, "sp3-quasi"),
        ([[0.75, 0, -1], [1.125, -1.5, 0.5]], {"ifir": "cardinal"}, "sp2"),
        (np.array([[1, 0, -2.5, 1.5], [2, -4, 2.5, -0.5]]), {}, "keys"),
        ([[3, -3]], {"width": 2, "normalise": True}, "linear"),
    ],
)
def test_names_and_pieces_give_exact_schemes(generator, options, name):
    made, known = qibench.make_scheme("mine", generator, **options), qibench.scheme(name)
    assert (made.generator, made.prefilter) == (known.generator, known.prefilter)


def test_a_saved_scheme_reads_back_exactly_in_short_numbers(tmp_path):
    made = qibench.make_scheme("mine", hann(64), 64, ifir="cardinal", normalise=True)
    made.save(tmp_path / "saved.toml")
    assert qibench.scheme(tmp_path / "saved.toml") == made
    assert max(map(len, (tmp_path / "saved.toml").read_text().split())) < 70
    qibench.scheme("keys").save(tmp_path / "keys.toml")
    assert qibench.scheme(tmp_path / "keys.toml").name == "keys-copy"


def test_a_run_records_a_made_scheme(tmp_path):
    made = qibench.make_scheme("mine", hann(6), 6, normalise=True)
    qibench.run("half-pixel", kernels=[made], images="samples/coins", out=tmp_path / "run")
    recorded = json.loads((tmp_path / "run/run.json").read_text())["kernels"][0]["file"]
    (tmp_path / "again.toml").write_text(recorded)
    assert qibench.scheme(tmp_path / "again.toml") == made


def test_the_stored_file_with_normalise_opens():
    wanted = summing_to_one(cut(lambda x: 1 - x * x, 2))(X)
    found = qibench.scheme(STORED / "normalised.toml").generator_at(X)
    np.testing.assert_allclose(found, wanted, atol=1e-7, rtol=0)


def test_the_impulse_response_is_what_a_shift_makes_of_one_pixel():
    image, scheme = np.eye(1, 81, 40), qibench.scheme("sp3-quasi")
    moved = qibench.shift(image, (0, 0.3), scheme)[0]
    np.testing.assert_allclose(scheme.impulse_response(np.arange(81) - 40.3), moved, atol=1e-9)
    assert scheme.generator_at(0) == pytest.approx(2 / 3)
    assert scheme.impulse_response([np.inf, -1e18]) == pytest.approx(0, abs=1e-12)


def test_analyze_finds_no_jumps_in_a_fit_and_says_that_it_changes_a_flat_image(cli):
    with pytest.warns(UserWarning, match="normalise"):
        qibench.make_scheme("raw", kaiser(3, 6), 6).save("raw.toml")
    line = "analyze --kernel raw.toml --kernel kaiser:n=3,beta=6"
    raw, scaled = cli(f"{line} --format json").json
    assert (raw["continuity"], scaled["continuity"]) == (0, 0)
    assert raw["flat_error"] > 1e-4 > scaled["flat_error"]
    assert cli(line).out.count("changes a flat image") == 1
