import errno
import json
import os
import shutil
import signal
from pathlib import Path

import pytest

from qibench.runs import runner
from tests.runs.running import LONG, SHORT, contents, start, wait_for_work

STORED = Path(__file__).parents[1] / "stored"


def test_jobs_change_no_byte(cli, images):
    assert (
        cli(f"{SHORT} --jobs 1 --out one --save-images").out
        == cli(f"{SHORT} --jobs 3 --out three --save-images").out
    )
    assert contents("one") == contents("three")
    assert cli(f"{SHORT} --out one --format csv").out == Path("one/measurements.csv").read_text()


@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.new_process
def test_a_killed_run_goes_on_to_the_same_bytes(cli, unbroken, sent):
    process = start(f"{LONG} --out run")
    wait_for_work("run", process)
    process.send_signal(sent)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == (130 if sent == signal.SIGINT else -sent)
    assert "unfinished" in cli("report run", status=2).err
    assert "Reusing" in cli(f"{LONG} --out run").err
    assert contents("run") == unbroken


@pytest.mark.new_process
def test_two_runs_in_one_folder_take_turns(cli, unbroken):
    first = start(f"{LONG} --out run")
    wait_for_work("run", first, 1)
    assert "Reusing 72 of 72" in cli(f"{LONG} --out run").err
    first.communicate()
    assert (first.returncode, contents("run")) == (0, unbroken)


@pytest.mark.parametrize("writes", [0, 3, 5, 7])
def test_a_run_goes_on_after_a_full_disk(cli, images, monkeypatch, writes):
    cli(f"{SHORT} --out whole")
    room = iter(range(writes))

    def sync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", sync)
        assert "No space left" in cli(f"{SHORT} --out run", status=1).err
    cli(f"{SHORT} --out run")
    assert contents("run") == contents("whole")


def test_work_is_reused_only_for_the_same_pixels_scheme_and_version(
    cli, images, photo, monkeypatch
):
    Path("mine.toml").write_text('generator = "keys"')
    line = f"{SHORT} --kernel mine.toml --out run"
    cli(line)
    assert "Reusing 6 of 6" in cli(line).err
    assert "Reusing" not in cli(f"{line} --fresh").err
    photo("set/a.png", seed=5)
    assert "Reusing 3 of 6" in cli(line).err
    Path("mine.toml").write_text('generator = "mitchell"')
    assert "Reusing 4 of 6" in cli(line).err
    next(Path("run/work").iterdir()).write_text("{")
    assert "Reusing 5 of 6" in cli(line).err
    monkeypatch.setattr(runner, "__version__", "0")
    assert "Reusing" not in cli(line).err


def test_a_folder_with_another_run_or_a_users_files_is_left_alone(cli, images):
    cli(f"{SHORT} --out run")
    before = contents(".")
    assert "another run" in cli(f"{SHORT} --seed 1 --out run --fresh", status=2).err
    for command in (SHORT, "analyze", "speed", "reproduce linear-minimum"):
        assert "other files" in cli(f"{command} --out set", status=2).err
    assert contents(".") == before


def test_files_of_format_1_still_open(cli):
    shutil.copytree(STORED, "stored")
    cli("report stored/run")
    assert "stored-kernel" in Path("stored/run/report.html").read_text("utf-8")
    assert "4 of 4 rows" in cli("run stored/config.toml --baseline stored/run").err


def test_a_run_of_a_later_format_is_refused(cli, images):
    cli(f"{SHORT} --out run")
    record = json.loads(Path("run/run.json").read_text())
    Path("run/run.json").write_text(json.dumps(record | {"format": 2}))
    assert "format 2" in cli("report run", status=2).err
    assert "format 2" in cli(f"{SHORT} --out run", status=2).err
    Path("run/.qibench-analyze").write_text('{"format": 2}')
    assert "later qibench" in cli("analyze --out run", status=2).err
