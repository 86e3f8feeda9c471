import os
import subprocess
import sys
from pathlib import Path

import pytest

from qibench import ndimage

MODULES = [f"scipy.ndimage.tests.test_{name}" for name in ("interpolation", "datatypes", "splines")]


@pytest.mark.new_process
def test_scipys_own_tests_pass_on_our_functions(tmp_path):
    plugins = ["-p", "tests.ndimage.in_scipys_place", "-p", "no:cacheprovider"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--tb=short", *plugins, "--pyargs", *MODULES],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-5000:] + done.stderr
    assert f"qibench was called as: {' '.join(ndimage.__all__)}" in done.stdout
