import numpy as np
import pytest

import qibench


def scores(images):
    rows = qibench.run("half-pixel", kernels="linear", images=images).rows
    return {row.image: row.psnr for row in rows}


def test_arrays_of_one_name_are_each_scored(photo):
    x, y, z = (photo(seed=seed) for seed in range(3))
    a, b, c = scores([x, y, z]).values()
    assert scores([{"a": x}, {"a": y}, {"a": z}]) == {"a": a, "a-2": b, "a-3": c}
    assert scores([{"a": x}, {"a": y}, {"a-2": z}]) == {"a": a, "a-3": b, "a-2": c}
    assert scores([{"array2": x}, y]) == {"array2": a, "array2-2": b}
    assert scores({1: x, "1": y}) == {"1": a, "1-2": b}
    assert list(scores([{"a": x}, {"a": x}])) == ["a"]


def test_a_volume_that_is_scored_as_channels_is_named(cli, photo):
    volume = np.stack([photo(shape=(41, 41))] * 41)
    np.save("volume.npy", volume)
    message = cli("half-pixel --kernel linear --images volume.npy").err
    assert "volume.npy. Its shape (41, 41, 41) is read as 41 channels" in message
    with pytest.warns(UserWarning, match=r"the array 'v' and 1 more.* 41 channels"):
        scores({"v": volume, "w": volume[:16]})


@pytest.mark.parametrize("depth", [1, 3])
def test_channels_first_is_refused_with_the_way_out(cli, photo, depth):
    first = np.stack([photo()] * depth)
    np.save("first.npy", first)
    assert "moveaxis" in cli("half-pixel --kernel linear --images first.npy", status=2).err
    with pytest.raises(ValueError, match=r"48 channels.*moveaxis"):
        scores(first)


@pytest.mark.filterwarnings("error")
def test_a_few_bands_are_no_cause_for_a_notice(photo):
    assert list(scores({"bands": np.dstack([photo()] * 8)})) == ["bands"]
