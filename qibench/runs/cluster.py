"""Units of work on a Dask cluster. Each image is sent once, so workers need no shared disk."""

import asyncio
import logging
import pickle
import pkgutil
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import Any

from qibench.contestants import lookup
from qibench.contestants.library import settings_kept
from qibench.contestants.model import Contestant, described
from qibench.experiments.procedure import Outcome, Unit, measure
from qibench.support.arrays import Array
from qibench.support.errors import InputError, cause, notice
from qibench.support.threads import thread_pool
from qibench.support.version import __version__

# In seconds: for an answer, for the first worker, for one to replace the last, and between looks.
_ANSWER, _FIRST_WORKER, _NEXT_WORKER, _POLL = 5, 15, 30, 0.01
# They repeat, with tracebacks, what our errors say in a line.
_NOISY_LOGS = ("distributed", "tornado", "asyncio")


def _mismatch(version: str, contestant: Contestant) -> str | None:
    """On a worker: how its results would differ from those that the client records."""
    if version != __version__:
        return f"a worker has qibench {__version__}, and this machine has {version}"
    if contestant.scheme or not contestant.fingerprint:
        return None
    try:
        here = lookup.contestant(contestant.name).fingerprint
    except InputError as error:
        return f"on a worker, {str(error).rstrip('.')}"
    if here == contestant.fingerprint:
        return None
    return (
        f"for {contestant.name}, a worker has {here}, and this machine has {contestant.fingerprint}"
    )


def _try_out(version: str, pickled: bytes) -> str | None:
    return _mismatch(version, pickle.loads(pickled))


def _measure_remotely(version: str, unit: Unit, pixels: Array) -> Outcome:
    # A worker may join after the first check.
    if reason := _mismatch(version, unit.contestant):
        return Outcome(failure=reason)
    with settings_kept([unit.contestant.name]):
        return measure(replace(unit, pixels=pixels))


def _held(pixels: Array) -> Array:
    return pixels


class Cluster:
    """The `Workers` of a connected client."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._image: tuple[Array | None, Any] = None, None
        # With a long backlog, workers that join later find work.
        self.backlog = max(4 * sum(client.nthreads().values()), 16)

    @contextmanager
    def _unless_lost(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # A closed client raises many kinds.
            raise ConnectionError(
                f"the scheduler {self._address} is lost; finished work is kept"
            ) from error

    def _has_workers(self) -> bool:
        with self._unless_lost():
            return bool(
                self._client.sync(self._client.scheduler.ncores, callback_timeout=6 * _ANSWER)
            )

    def submit(self, unit: Unit) -> Any:
        with self._unless_lost():
            if unit.pixels is not self._image[0]:
                # As a task, not scattered: the scheduler can then send it again if a worker dies.
                self._image = unit.pixels, self._client.submit(_held, unit.pixels, pure=False)
            bare = replace(unit, pixels=unit.pixels[:0].copy())
            return self._client.submit(
                _measure_remotely, __version__, bare, self._image[1], pure=False
            )

    def finished(self, running: Collection[Any]) -> Iterator[tuple[Any, Outcome]]:
        looked = seen = time.monotonic()
        while not (done := [future for future in running if future.done()]):
            time.sleep(_POLL)
            if (now := time.monotonic()) - looked < 1:
                continue
            if self._has_workers():
                seen = now
            elif now - seen > _NEXT_WORKER:
                raise ConnectionError(f"{self._address} has no workers left; finished work is kept")
            elif seen == looked:
                notice(f"{self._address} has no workers left. Waiting {_NEXT_WORKER} s for one.")
            looked = now
        for future in done:
            if future.status == "error":
                yield future, Outcome(failure=described(future.exception()))
            elif future.status == "finished":
                yield from self._fetched(future)
            else:
                self._has_workers()
                yield future, Outcome(failure="the cluster dropped its work")

    def _fetched(self, future: Any) -> list[tuple[Any, Outcome]]:
        """Nothing, if its worker has just died and it is to be computed again."""
        with self._unless_lost(), suppress(TimeoutError):
            return [(future, self._client.sync(future._result, callback_timeout=_ANSWER))]
        return []


def _check_workers(client: Any, entered: Iterable[Contestant]) -> None:
    from distributed.protocol.pickle import dumps

    for contestant in entered:
        try:
            reasons = client.run(_try_out, __version__, dumps(contestant)).values()
        except Exception as error:  # Whatever pickling or an import may raise.
            raise InputError(
                f"{contestant.name} cannot be sent to the cluster ({described(error)}). "
                "Put it in a module that the workers can import, or run without --scheduler."
            ) from error
        if reason := next(filter(None, reasons), None):
            raise InputError(f"--scheduler: {reason}. Install the same on every machine.")


@contextmanager
def on_cluster(address: str, entered: Iterable[Contestant]) -> Iterator[Cluster]:
    try:
        import dask
        import distributed  # noqa: F401
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install it with: pip install 'qibench[cluster]'."
        ) from None
    with ExitStack() as stack:
        stack.enter_context(
            dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"})
        )
        # Some of Dask's logs have levels of their own.
        inner = [
            name for name in list(logging.root.manager.loggerDict) if name.startswith(_NOISY_LOGS)
        ]
        for logger in map(logging.getLogger, {*_NOISY_LOGS, *inner}):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        client = _connect(address)
        stack.callback(_close, client)
        try:
            client.wait_for_workers(1, timeout=_FIRST_WORKER)
        except TimeoutError:
            raise InputError(
                f"--scheduler {address} has no workers. Start one with `dask worker {address}`."
            ) from None
        _check_workers(client, entered)
        yield Cluster(client, address)


def _close(client: Any) -> None:
    with suppress(Exception):  # Of a scheduler that is lost.
        client.close(timeout=_ANSWER)


def _security(address: str) -> Any:
    """The certificates that Dask's settings give a client, directly or through a loader."""
    import dask
    from distributed import Security

    loader = dask.config.get("distributed.client.security-loader", None)
    loaded = pkgutil.resolve_name(loader)({"address": address}) if loader else None
    return loaded or Security()


def _connect(address: str) -> Any:
    from distributed import Client, rpc

    async def greet() -> None:
        arguments = _security(address).get_connection_args("client")
        async with rpc(address, connection_args=arguments) as scheduler:
            await scheduler.identity()

    try:
        # Client's own timeout does not cover a server that accepts and then stays silent.
        with thread_pool(1) as thread:  # A notebook's own thread already runs a loop.
            thread.submit(asyncio.run, asyncio.wait_for(greet(), _ANSWER)).result()
        return Client(address, timeout=_ANSWER, set_as_default=False)
    except Exception as error:  # A wrong address, or another kind of server, raises many kinds.
        reason = f"nothing came in {_ANSWER} s" if isinstance(error, TimeoutError) else cause(error)
        raise InputError(
            f"--scheduler {address} does not answer: {reason}. Is `dask scheduler` running there?"
        ) from error
