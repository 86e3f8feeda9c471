"""Runs in other processes, and what they leave."""

import subprocess
import sys
import time
from pathlib import Path

SHORT = "translate --n 3 --randomize --kernel linear --kernel sn2 --images set"
LONG = "kodak-sweep --steps 30 --kernel sacht-nehab --images samples --jobs 2"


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
