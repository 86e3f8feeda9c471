from concurrent.futures import ThreadPoolExecutor
from functools import reduce

import pytest

import qibench
from qibench.contestants import library

SETTINGS = [
    ("opencv:cubic", "getNumThreads", "setNumThreads"),
    ("torch:bicubic", "get_num_threads", "set_num_threads"),
    ("vips:bicubic", "concurrency_get", "concurrency_set"),
    ("vips:bicubic", "cache_get_max", "cache_set_max"),
    (
        "itk:bspline",
        "ProcessObject.GetGlobalDefaultNumberOfThreads",
        "ProcessObject.SetGlobalDefaultNumberOfThreads",
    ),
]


@pytest.fixture(params=SETTINGS, ids=lambda setting: setting[1])
def set_to_three(request):
    """A kernel, and what reads a setting of its library."""
    kernel, *names = request.param
    module = pytest.importorskip(library.declared()[kernel.partition(":")[0]].module)
    read, write = (reduce(getattr, name.split("."), module) for name in names)
    before = read()
    write(3)
    yield kernel, read
    write(before)


def test_a_run_leaves_a_librarys_settings_as_they_were(photo, set_to_three):
    kernel, read = set_to_three
    qibench.run("half-pixel", kernels=[kernel, "linear"], images=photo(), jobs=2)
    # PyTorch has one number for this thread, and one for threads to come.
    with ThreadPoolExecutor(1) as new_thread:
        assert (read(), new_thread.submit(read).result()) == (3, 3)


def test_so_does_a_run_that_is_interrupted(photo, set_to_three, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    kernel, read = set_to_three
    monkeypatch.setattr("qibench.experiments.measurements.Measurements.enter", interrupt)
    with pytest.raises(KeyboardInterrupt):
        qibench.run("half-pixel", kernels=kernel, images=photo(), seeds=range(4))
    assert read() == 3


def test_of_runs_that_overlap_the_last_restores_what_the_first_found(photo, set_to_three):
    kernel, read = set_to_three
    first, second = library.settings_kept([kernel]), library.settings_kept([kernel])
    first.__enter__()
    qibench.run("half-pixel", kernels=kernel, images=photo())
    second.__enter__()
    first.__exit__(None, None, None)
    second.__exit__(None, None, None)
    assert read() == 3
