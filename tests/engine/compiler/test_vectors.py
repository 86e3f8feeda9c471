import math
import threading

import numpy as np
import pytest

import qibench
from qibench import ndimage
from qibench.engine.compiler import scratch, simd
from qibench.engine.sampling import points, tiles
from qibench.metrics import similarity

GUARD = 256


@pytest.fixture
def guards(monkeypatch):
    """Every working buffer is fresh, and lies between bytes that must not change."""
    edges = []

    def guarded(shape, dtype):
        memory = np.full(math.prod(shape) * np.dtype(dtype).itemsize + 2 * GUARD, 0xA5, np.uint8)
        edges.extend([memory[:GUARD], memory[-GUARD:]])
        return memory[GUARD:-GUARD].view(dtype).reshape(shape)

    for module in (scratch, points, tiles):
        monkeypatch.setattr(module, "aligned", guarded)
    monkeypatch.setattr(scratch, "_kept", threading.local())
    monkeypatch.setattr(scratch, "_LARGEST_KEPT", 0)
    return edges


def results(cols):
    random = np.random.default_rng(cols)
    grey, colour = random.integers(0, 256, (230, cols), "u1"), random.random((37, cols, 3), "f4")
    near, where = grey // 2 * 2, random.uniform(-9, 60, (2, 1000 + cols))
    return [
        similarity.ssim_against(grey, 255)(near),
        qibench.ssim(grey, near),
        qibench.rotate(colour, 21, "sp3"),
        qibench.resize(colour, (20, cols // 2), "sp3"),
        qibench.resize(colour, (75, 2 * cols), "sp3", "wrap"),
        qibench.resize(grey, (57, cols // 2), "keys"),
        qibench.shift(grey[:217], (0.3, -40.5), "sn3"),
        ndimage.map_coordinates(colour[..., 0], where, mode="reflect"),
    ]


@pytest.mark.parametrize("cols", [75, 81, 138])
def test_vectors_of_either_width_agree_and_stay_in_their_buffers(cols, guards, monkeypatch):
    found = []
    for size in (32, 64):
        monkeypatch.setattr(simd, "REGISTER_BYTES", size)
        found.append(results(cols))
    assert guards
    assert all((edge == 0xA5).all() for edge in guards)
    for narrow, wide in zip(*found, strict=True):
        np.testing.assert_allclose(wide, narrow, atol=1e-5)
