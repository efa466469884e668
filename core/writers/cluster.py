"""Run the parts of a job here, or on dask.distributed."""

import logging
import os
import pickle
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar

from core import progress
from core.errors import InputError

Job = TypeVar("Job")
Part = TypeVar("Part")

_PATIENCE = 20  # seconds for a scheduler to answer
# Dask has glibc hand every freed array back to the system, which more than doubles a worker's time.
_MALLOC = {"MALLOC_TRIM_THRESHOLD_": 2**28, "MALLOC_MMAP_THRESHOLD_": 2**25}


def optional(name: str) -> ModuleType:
    """A module of the ``cluster`` extra."""
    try:
        return import_module(name)
    except ImportError:
        raise InputError(
            f"This needs the package {name}, which is not installed",
            'Install the extra from AirKrige\'s folder: pip install ".[cluster]"',
        ) from None


def run_parts(
    work: Callable[[Job, Part], None],
    job: Job,
    parts: Sequence[Part],
    *,
    scheduler: str | None,
    label: str,
) -> None:
    """Call ``work(job, part)`` for each part. A part may run twice, if its worker dies."""
    if scheduler is None or not parts:
        for part in progress.track(parts, label):
            work(job, part)
        return
    distributed = optional("distributed")
    with _client(distributed, scheduler) as client, warnings.catch_warnings():
        # The job is a task and not scattered data, so that it outlives every worker. It stays
        # pickled, because a live one fills its caches while Dask copies it to another worker.
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(bytes, pickle.dumps(job), pure=False)
        futures = [client.submit(_run, work, shared, part, pure=False) for part in parts]
        progress.report(label, 0)
        try:
            for count, future in enumerate(distributed.as_completed(futures, loop=client.loop), 1):
                future.result()
                progress.report(label, count / len(parts))
        except (distributed.KilledWorker, distributed.client.FutureCancelledError) as error:
            raise InputError(
                f"The cluster gave up ({error})",
                "Check its workers and their memory, then run the same command to resume",
            ) from None


def _run(work: Callable[[Any, Part], None], pickled: bytes, part: Part) -> None:
    work(_job(bytes(pickled)), part)


@lru_cache(maxsize=1)
def _job(pickled: bytes) -> Any:
    """One copy for each worker, so that its parts share what they set up."""
    return pickle.loads(pickled)


@contextmanager
def _client(distributed: ModuleType, address: str) -> Iterator[Any]:
    with ExitStack() as stack:
        if address == "local":
            spawning = {f"distributed.nanny.pre-spawn-environ.{k}": v for k, v in _MALLOC.items()}
            stack.enter_context(optional("dask").config.set(spawning))
            cluster = distributed.LocalCluster(
                n_workers=os.cpu_count(),
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            )
            address = stack.enter_context(cluster).scheduler_address
        try:
            client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error})",
                "Give its address as tcp://HOST:PORT, or use 'local'",
            ) from None
        yield stack.enter_context(client)
