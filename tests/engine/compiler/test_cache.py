import os
import subprocess
import sys

SHIFT = [sys.executable, "-m", "qibench", "resample", "photo.png", "out.png", "--shift", "1,2"]


def resample(folder, **variables):
    environment = os.environ | variables
    return subprocess.run(SHIFT, cwd=folder, env=environment, capture_output=True, text=True)


def test_a_damaged_cache_is_a_miss_and_is_mended(tmp_path, photo):
    photo()
    cache = tmp_path / "cache"
    resample(tmp_path, NUMBA_CACHE_DIR=str(cache))
    indices, data = sorted(cache.rglob("*.nbi")), sorted(cache.rglob("*.nbc"))
    assert len(indices) > 1
    for path in (indices[0], data[-1]):
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    first, second = (resample(tmp_path, NUMBA_CACHE_DIR=str(cache)) for _ in "12")
    assert (first.returncode, "Compiling" in first.stderr, second.stderr) == (0, True, "")


def test_a_disabled_compiler_is_refused_in_one_line(tmp_path, photo):
    photo()
    done = resample(tmp_path, NUMBA_DISABLE_JIT="1")
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert "NUMBA_DISABLE_JIT" in done.stderr
