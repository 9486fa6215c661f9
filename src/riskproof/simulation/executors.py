"""Where blocks run: on this machine's threads, or on a Dask cluster. Both keep their order."""

import logging
import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

from riskproof.arrays import Array
from riskproof.errors import InputError
from riskproof.simulation.block import Job

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 30


def _in_order(
    submit: Callable[[int], Any], wait: Callable[[Any], Array], blocks: range, ahead: int
) -> Iterator[Array]:
    """Results in order, with only a few blocks in flight, so that memory stays flat."""
    pending: deque[Any] = deque()
    try:
        for block in blocks:
            pending.append(submit(block))
            if len(pending) > ahead:
                yield wait(pending.popleft())
        while pending:
            yield wait(pending.popleft())
    finally:
        for future in pending:
            future.cancel()


def on_threads(job: Job, blocks: range, workers: int | None) -> Iterator[Array]:
    """NumPy's kernels release the interpreter's lock, so threads use every core."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = workers or usable or 1
    with ThreadPoolExecutor(workers) as threads:
        yield from _in_order(
            lambda block: threads.submit(job.simulate, block),
            lambda f: f.result(),
            blocks,
            3 * workers,
        )


def on_cluster(job: Job, blocks: range, scheduler: Any) -> Iterator[Array]:
    """`scheduler` is an address or a `distributed.Client`. A lost worker's blocks are redone."""
    with ExitStack() as stack:
        client = (
            stack.enter_context(_connect(scheduler)) if isinstance(scheduler, str) else scheduler
        )
        _await_worker(client)
        # A task's result, unlike scattered data, can be made again when its worker is lost.
        shared = client.submit(_same, [job], pure=False)

        def wait(future: Any) -> Array:
            while True:
                try:
                    return future.result(timeout=_WORKER_SECONDS)
                except TimeoutError:
                    _await_worker(client)
                except Exception as error:
                    raise InputError(
                        f"scheduler: a block failed on the cluster ({type(error).__name__}: "
                        f"{error}); check that every worker runs this version of riskproof"
                    ) from None

        ahead = 3 * sum(client.nthreads().values()) + 1
        yield from _in_order(
            lambda block: client.submit(_simulate, shared, block, pure=False), wait, blocks, ahead
        )


def _same(job: list[Job]) -> Job:
    return job[0]


def _simulate(job: Job, block: int) -> Array:
    return job.simulate(block)


def _await_worker(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except (TimeoutError, OSError):
        raise InputError(
            f"scheduler: it has had no worker for {_WORKER_SECONDS} seconds; start one with "
            "`dask worker ADDRESS`"
        ) from None


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'scheduler: needs Dask; in the riskproof folder, run pip install ".[distributed]"'
        ) from None
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        why = f"did not answer within {_CONNECT_SECONDS} seconds"
        why = why if isinstance(error, OSError) else "is not an address such as tcp://HOST:8786"
        raise InputError(
            f"scheduler: {address} {why}; check it, or leave it out to run on this machine"
        ) from None
    finally:
        log.setLevel(level)
