"""Where units of work run: on this machine's threads, or on a Dask cluster."""

import asyncio
import logging
import math
import pickle
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from qibench.contestants.model import Contestant, described
from qibench.experiments.procedure import Outcome, Unit, measure
from qibench.images.pixels import working_dtype
from qibench.runs.plan import Plan
from qibench.runs.request import Options
from qibench.support.errors import InputError, cause, notice
from qibench.support.machine import usable_cores, usable_memory
from qibench.support.version import __version__

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 15
# A unit holds the padded plane, the plane that it is moved into, and smaller crops.
_PLANES_PER_UNIT = 3

Tag = TypeVar("Tag")


@dataclass(frozen=True)
class Workers:
    """`backlog` is how many units to keep submitted."""

    submit: Callable[[Unit], Future[Outcome]]
    backlog: int


def outcomes(work: Iterable[tuple[Tag, Unit]], workers: Workers) -> Iterator[tuple[Tag, Outcome]]:
    """As they finish. Units are drawn only as needed, so few images are in memory at once."""
    waiting = iter(work)
    running: dict[Future[Outcome], Tag] = {}
    while True:
        for tag, unit in islice(waiting, workers.backlog - len(running)):
            running[workers.submit(unit)] = tag
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            try:
                outcome = future.result()
            except Exception as error:  # Such as a cluster that is lost.
                outcome = Outcome(failure=described(error))
            yield running.pop(future), outcome


def workers_for(plan: Plan, options: Options) -> AbstractContextManager[Workers]:
    if options.scheduler:
        return on_cluster(options.scheduler, plan.contestants)
    return on_threads(jobs_that_fit(plan, options.jobs))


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
        notice(f"The number of jobs is lowered to {jobs}: {sizes}.")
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
def on_cluster(address: str, entered: Iterable[Contestant]) -> Iterator[Workers]:
    """Each unit carries its pixels, so the workers need no shared disk."""
    with _connect(address) as client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"--scheduler {address} has no workers. Start one with `dask worker {address}`."
            ) from None
        executor = client.get_executor(pure=False)
        for contestant in entered:
            _check_sendable(client, contestant)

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


def _check_sendable(client: Any, contestant: Contestant) -> None:
    from distributed.protocol.pickle import dumps

    try:
        client.run(_unpickle, dumps(contestant))
    except Exception as error:  # Whatever pickling or an import may raise.
        raise InputError(
            f"{contestant.name} cannot be sent to the cluster ({described(error)}). Put it in a "
            "module that the workers can import, or run without --scheduler."
        ) from error


def _unpickle(data: bytes) -> None:
    pickle.loads(data)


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
        with ThreadPoolExecutor(1) as thread:  # A notebook's own thread already runs a loop.
            thread.submit(asyncio.run, asyncio.wait_for(greet(), _CONNECT_SECONDS)).result()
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
