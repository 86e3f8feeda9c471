"""Where units of work run: on this machine's threads, or on a Dask cluster."""

import asyncio
import logging
import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from qibench.experiments.procedure import Outcome, Unit, measure
from qibench.runs.plan import Plan
from qibench.support.arrays import working_dtype
from qibench.support.errors import InputError, cause
from qibench.support.version import __version__

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 15
# A unit holds the padded plane, the plane that it is moved into, and smaller crops.
_PLANES_PER_UNIT = 3


@dataclass(frozen=True)
class Workers:
    """`backlog` is how many units to keep submitted."""

    submit: Callable[[Unit], Future[Outcome]]
    backlog: int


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


def jobs_that_fit(plan: Plan, wanted: int | None) -> int:
    """Lower the number of jobs where memory would not hold them."""
    need, label = max(
        (
            _PLANES_PER_UNIT
            * math.prod(plan.first_protocol.largest_shape(subject.size))
            * working_dtype(subject.dtype).itemsize
            + 2 * math.prod(subject.shape) * subject.dtype.itemsize,
            subject.source.label,
        )
        for subject in plan.subjects
    )
    jobs, free = wanted or usable_cores(), usable_memory()
    sizes = (
        f"{label} needs about {need / 1e9:.2f} GB a job, and {free / 1e9:.2f} GB of memory is free"
    )
    if need > free:
        raise InputError(f"{sizes}. Crop it, or use a larger machine.")
    if free // need < jobs:
        jobs = free // need
        logging.getLogger(__name__).warning("The number of jobs is lowered to %d: %s.", jobs, sizes)
    return jobs


@contextmanager
def on_threads(jobs: int) -> Iterator[Workers]:
    pool = ThreadPoolExecutor(jobs)
    try:
        yield Workers(lambda unit: pool.submit(measure, unit), jobs + 1)
    finally:
        pool.shutdown(cancel_futures=True)


def _measure_remotely(version: str, unit: Unit) -> Outcome:
    if version != __version__:
        return Outcome(failure=f"a worker has qibench {__version__}, and this is {version}")
    return measure(unit)


@contextmanager
def on_cluster(address: str) -> Iterator[Workers]:
    """Each unit carries its pixels, so the workers need no shared disk."""
    with _connect(address) as client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"--scheduler {address} has no workers. Start one with `dask worker {address}`."
            ) from None
        executor = client.get_executor(pure=False)

        def submit(unit: Unit) -> Future[Outcome]:
            try:
                future: Future[Outcome] = executor.submit(_measure_remotely, __version__, unit)
            except Exception as error:  # A closed client raises more than one kind.
                raise ConnectionError(
                    f"the scheduler {address} is lost; finished work is kept"
                ) from error
            return future

        # With a long backlog, workers that join later find work.
        yield Workers(submit, max(4 * sum(client.nthreads().values()), 16))


def _connect(address: str) -> Any:
    try:
        from distributed import Client, rpc
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install it with: pip install 'qibench[cluster]'."
        ) from None

    async def greet() -> None:
        async with rpc(address) as scheduler:
            await scheduler.identity()

    # Its log repeats, with tracebacks, what the outcomes and errors say in a line.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        # Client's own timeout does not cover a server that accepts and then stays silent.
        asyncio.run(asyncio.wait_for(greet(), _CONNECT_SECONDS))
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # A wrong address, or another kind of server, raises many kinds.
        reason = (
            f"nothing came in {_CONNECT_SECONDS} s"
            if isinstance(error, TimeoutError)
            else cause(error)
        )
        raise InputError(
            f"--scheduler {address} does not answer: {reason}. Is `dask scheduler` running there?"
        ) from error
