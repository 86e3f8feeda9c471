import numpy as np
import pytest

import qibench
from qibench.schemes.catalogue import ALIASES, catalogue, groups


def test_aliases_and_case_give_the_first_name():
    assert {qibench.scheme(alias.upper()).name for alias in ALIASES} == set(ALIASES.values())


def test_parameters_stay_as_typed_and_take_fractions():
    scheme = qibench.scheme("bc:b=1/3,c=1/3")
    assert scheme.name == "bc:b=1/3,c=1/3"
    assert scheme.generator == qibench.scheme("mitchell").generator
    assert qibench.scheme("cubic:a=0.5").generator == qibench.scheme("keys").generator


def test_all_schemes_but_raw_lanczos_keep_constants():
    assert {name for name, s in catalogue().items() if s.constant_error > 2e-7} == {
        f"lanczos{n}-raw" for n in (2, 3, 4)
    }


@pytest.mark.parametrize("lobes", [2, 3, 4])
def test_the_lanczos_tables_follow_their_formula(lobes):
    x = np.linspace(-lobes, lobes, 1001)

    def raw(x):
        return np.sinc(x) * np.sinc(x / lobes) * (np.abs(x) < lobes)

    total = sum(raw(x + k) for k in range(-2 * lobes, 2 * lobes + 1))
    np.testing.assert_allclose(
        qibench.scheme(f"lanczos{lobes}-raw").generator(x), raw(x), atol=1e-8
    )
    np.testing.assert_allclose(
        qibench.scheme(f"lanczos{lobes}").generator(x), raw(x) / total, atol=1e-7
    )


def test_our_kernels_are_in_all_and_in_no_papers_group():
    holders = {name for name, members in groups().items() if {"qb3", "qb3-wide"} & set(members)}
    assert holders == {"all", "qibench"}
