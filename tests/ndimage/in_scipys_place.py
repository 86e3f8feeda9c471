"""A pytest plugin that puts our six functions in SciPy's place, for SciPy's own tests."""

import pytest
import scipy.ndimage

from qibench import ndimage

calls = []


@pytest.fixture(autouse=True)
def ours(monkeypatch):
    for name in ndimage.__all__:

        def counted(*arguments, name=name, **options):
            calls.append(name)
            return getattr(ndimage, name)(*arguments, **options)

        monkeypatch.setattr(scipy.ndimage, name, counted)


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(f"qibench was called as: {' '.join(sorted(set(calls)))}")
