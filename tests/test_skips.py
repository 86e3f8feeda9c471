import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SKIPS = """
import pytest

@pytest.fixture
def absent(): pytest.skip("in a fixture")
def test_fixture(absent): pass
def test_body(): pytest.importorskip("no_such_module")
@pytest.mark.skipif(True, reason="by a mark")
def test_mark(): pass
@pytest.mark.xfail
def test_known_fault(): assert False
"""


@pytest.mark.new_process
@pytest.mark.parametrize(
    ("ci", "status", "summary"),
    [("", 0, "4 skipped, 1 xfailed in"), ("true", 1, "1 failed, 1 xfailed, 3 errors in")],
)
def test_every_kind_of_skip_fails_in_ci_and_only_there(tmp_path, ci, status, summary):
    shutil.copy(Path(__file__).with_name("conftest.py"), tmp_path)
    (tmp_path / "test_each.py").write_text(SKIPS)
    (tmp_path / "test_module.py").write_text("import pytest; pytest.importorskip('no_such_module')")
    command = [sys.executable, "-m", "pytest", "-q", "--continue-on-collection-errors"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"CI": ci}, capture_output=True, text=True
    )
    assert done.returncode == status, done.stdout
    assert done.stdout.splitlines()[-1].startswith(summary)
