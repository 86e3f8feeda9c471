import pytest

from qibench.theory.minimum import PUBLISHED_D, bisected_d


@pytest.mark.parametrize(("degree", "d"), [(1, 1 / 2), (2, 43 / 128), (3, 45 / 128)])
def test_bisection_ends_at_a_d_that_rounds_to_the_printed_one(degree, d):
    assert bisected_d(degree) == d
    assert round(d, 2) == PUBLISHED_D[f"sn{degree}"]


@pytest.mark.parametrize(
    ("kernel", "standing"),
    [("sn2", "it is a local minimum."), ("sn3", "it is close to a local minimum")],
)
def test_verify_keeps_the_printed_d_and_says_what_holds_at_the_bisected_one(cli, kernel, standing):
    found = cli(f"design verify --kernel {kernel} --starts 0 --format json").json
    assert (found["d"], found["local_minimum"]) == (PUBLISHED_D[kernel], False)
    assert standing in found["verdict"]


def test_verify_speaks_of_a_stated_d_alone(cli):
    found = cli("design verify --kernel sn2 --d 0.3 --starts 0 --format json").json
    assert found["verdict"].startswith("Not a local minimum at d = 0.3:")
