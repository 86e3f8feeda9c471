import errno
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from qibench.runs import runner

SHORT = "translate --n 3 --randomize --kernel linear --kernel sn2 --images set"
LONG = "kodak-sweep --steps 30 --kernel sacht-nehab --images samples --jobs 2"
STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture
def images(cli, photo):
    photo("set/a.png")
    photo("set/b.png", seed=1)


def contents(folder):
    return {
        str(p.relative_to(folder)): p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()
    }


def start(line, **options):
    command = [sys.executable, "-m", "qibench", *line.split()]
    return subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options
    )


def wait_for_work(folder, process, count=3):
    while len(list(Path(folder).glob("work/*.json"))) < count:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    process = start(f"{LONG} --out {folder}")
    assert "Results" in process.communicate()[1]
    return contents(folder)


def test_jobs_change_no_byte(cli, images):
    assert (
        cli(f"{SHORT} --jobs 1 --out one --save-images").out
        == cli(f"{SHORT} --jobs 3 --out three --save-images").out
    )
    assert contents("one") == contents("three")
    assert cli(f"{SHORT} --out one --format csv").out == Path("one/measurements.csv").read_text()


@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_run_goes_on_to_the_same_bytes(cli, unbroken, sent):
    process = start(f"{LONG} --out run")
    wait_for_work("run", process)
    process.send_signal(sent)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == (130 if sent == signal.SIGINT else -sent)
    assert "unfinished" in cli("report run", status=2).err
    assert "Reusing" in cli(f"{LONG} --out run").err
    assert contents("run") == unbroken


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


def test_a_baseline_lists_rows_that_got_worse_or_went_missing(cli, images):
    Path("mine.toml").write_text('generator = "keys"')
    cli(f"{SHORT} --kernel mine.toml --out before")
    cli(f"{SHORT} --kernel mine.toml --baseline before")
    assert (
        "a, mine, seed 0, step 3: missing"
        in cli(f"{SHORT} --baseline before/measurements.csv", status=1).err
    )
    Path("mine.toml").write_text('generator = "mitchell"')
    assert cli(f"{SHORT} --kernel mine.toml --baseline before", status=1).err.count("worse") == 2
    cli(f"{SHORT} --kernel mine.toml --baseline before --tolerance 20")
    assert (
        "overwrite"
        in cli(f"{SHORT} --kernel mine.toml --baseline before --out before", status=2).err
    )


def test_a_baseline_may_have_been_saved_by_a_spreadsheet(cli, images):
    text = (
        cli(f"{SHORT} --format csv").out.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    )
    Path("base.csv").write_bytes(text.encode("utf-16"))
    assert "4 of 4 rows" in cli(f"{SHORT} --baseline base.csv").err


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


def test_a_cluster_gives_the_same_bytes_though_a_worker_is_killed(cli, unbroken, cluster):
    address, _, worker = cluster
    process = start(f"{LONG} --out run --scheduler {address}")
    wait_for_work("run", process, 10)
    worker.kill()
    assert "Traceback" not in process.communicate(timeout=300)[1]
    assert (process.returncode, contents("run")) == (0, unbroken)


def test_a_lost_scheduler_ends_the_run_in_words_and_loses_no_work(cli, unbroken, cluster):
    address, scheduler, _ = cluster
    process = start(f"{LONG} --out run --scheduler {address}")
    wait_for_work("run", process)
    scheduler.kill()
    message = process.communicate(timeout=120)[1]
    assert (process.returncode, "Traceback" in message) == (1, False)
    assert f"{address} is lost" in message
    assert "Reusing" in cli(f"{LONG} --out run").err
    assert contents("run") == unbroken


@pytest.mark.parametrize("listens", [False, True])
def test_a_scheduler_that_does_not_answer_is_named(cli, images, listens):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert f"{address} does not answer" in cli(f"{SHORT} --scheduler {address}", status=2).err
