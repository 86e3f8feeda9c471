"""What this process may use of the machine."""

import math
import os
import platform
import re
from contextlib import suppress
from pathlib import Path

import psutil


def processor() -> str:
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor() or platform.machine()


def _control_group(*names: str) -> list[int]:
    """The numbers in a container's limit, from the first of these files that has any."""
    for name in names:
        with suppress(OSError, ValueError):
            return [int(word) for word in Path("/sys/fs/cgroup", name).read_text().split()]
    return []


def usable_cores() -> int:
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    quota = _control_group("cpu.max")
    return min(cores, math.ceil(quota[0] / quota[1])) if quota else cores


def usable_memory() -> int:
    process = psutil.Process()
    used = process.memory_info()
    room = [
        limit - used.rss for limit in _control_group("memory.max", "memory/memory.limit_in_bytes")
    ]
    if hasattr(psutil, "RLIMIT_AS") and (cap := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        room.append(cap - used.vms)
    return int(min([psutil.virtual_memory().available, *room]))
