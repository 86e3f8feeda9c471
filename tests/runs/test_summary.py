import numpy as np
import pytest
from scipy import stats

from qibench.runs import workers
from qibench.runs.differences import paired_interval


@pytest.mark.parametrize("shape", [(7, 1), (1, 7)])
def test_over_images_or_seeds_alone_the_interval_is_students(shape):
    differences = np.random.default_rng(0).normal(size=shape)
    low, high = stats.ttest_1samp(differences.ravel(), 0).confidence_interval()
    assert paired_interval(differences) == pytest.approx((high - low) / 2)


def test_the_interval_covers_the_truth_when_images_share_their_seeds():
    random = np.random.default_rng(0)
    trials = random.normal(size=(2000, 6, 1)) + random.normal(size=(2000, 1, 4))
    assert 0.93 < np.mean([abs(trial.mean()) < paired_interval(trial) for trial in trials]) < 0.98


def test_a_table_of_many_seeds_and_long_names_fits_100_columns(cli, photo):
    for k in range(6):
        photo(f"set/{'a rather long name ' * 2}{k}.png", seed=k)
    for command in ("kodak-sweep --steps 12", "half-pixel"):
        table = cli(
            f"{command} --images set --seed 0 --seed 1 --kernel bc:b=1/3,c=1/3 "
            "--kernel sp1-quasi-fir"
        ).out
        assert max(map(len, table.splitlines())) <= 100
        assert "±" in table
        assert "…" not in table


def test_jobs_are_lowered_to_what_memory_holds(cli, photo, monkeypatch):
    photo()
    line = "rotate --n 2 --kernel linear --images photo.png --jobs 8"
    monkeypatch.setattr(workers, "usable_memory", lambda: 250_000)
    assert "lowered to 2" in cli(line).err
    monkeypatch.setattr(workers, "usable_memory", lambda: 50_000)
    assert "memory" in cli(line, status=2).err
