"""Where runs happen: threads for kernels, processes for Python functions, or a Dask cluster."""

import contextlib
import itertools
import threading
import warnings
from collections.abc import Generator, Iterator
from typing import Any

import joblib

from . import values
from .run import Result, Setting, perform

Job = tuple[Setting, int]
Finished = Generator[tuple[int, Result], None, None]


def _numbered(index: int, job: Job, stop: threading.Event | None = None) -> tuple[int, Result]:
    return index, perform(*job, stop)


def locally(jobs: list[Job], workers: int | None) -> Finished:
    """Each job's place and result, as it finishes. Kernels release the GIL; Python functions do not."""
    stop = threading.Event()
    for compiled, backend in ((False, "loky"), (True, "threading")):  # a user's function may fail: find out first
        places = [i for i, (setting, _) in enumerate(jobs) if setting.algorithm.compiled == compiled]
        if not places:
            continue
        pool = joblib.Parallel(
            min(workers or joblib.cpu_count(), len(places)),
            backend=backend,
            batch_size=1,
            max_nbytes=None,
            return_as="generator_unordered",
        )
        results = pool(joblib.delayed(_numbered)(i, jobs[i], stop if compiled else None) for i in places)
        try:
            for result in results:  # noqa: UP028 (`yield from` would close `results` before the filter is set)
                yield result
        except BaseException:
            stop.set()
            with warnings.catch_warnings(action="ignore"):  # joblib remarks on the jobs that we abandon
                results.close()
            raise


def _batch(numbered: list[tuple[int, Job]]) -> list[tuple[int, Result]]:
    return [_numbered(*pair) for pair in numbered]


def _batches(jobs: list[Job]) -> Iterator[list[tuple[int, Job]]]:
    """About a tenth of a second of work each, because Dask spends milliseconds on every task."""
    batch, cost = [], 0
    for i, (setting, run) in enumerate(jobs):
        batch.append((i, (setting, run)))
        evaluations = (setting.warmup + setting.iterations) * setting.algorithm.evaluations
        cost += 10**5 + evaluations * (1 if setting.algorithm.compiled else 300)
        if cost >= 4 * 10**6 or i == len(jobs) - 1:
            yield batch
            batch, cost = [], 0


@contextlib.contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A Dask client for an address; a client of the user's own is left open."""
    try:
        import distributed
    except ImportError:
        raise ValueError("scheduler= needs Dask: install the extra, with pip install 'dask[distributed]'") from None
    if isinstance(scheduler, distributed.Client):
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise values.refuse("scheduler", scheduler, "an address such as tcp://host:8786, or a distributed.Client")
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"no Dask scheduler answers at {scheduler!r}: {error}") from None
    with client:
        yield client


def on_dask(jobs: list[Job], client: Any) -> Finished:
    """Results come back to this process, which alone writes the store. Dask reruns what a dead worker held."""
    from distributed import as_completed

    batches, waiting = _batches(jobs), set[Any]()
    finished = as_completed(loop=client.loop, with_results=True, raise_errors=False)

    def submit(count: int) -> None:
        for batch in itertools.islice(batches, count):
            waiting.add(future := client.submit(_batch, batch, pure=False))
            finished.add(future)

    try:
        submit(max(256, 4 * sum(client.nthreads().values())))
        for future, results in finished:
            yield from results if future.status == "finished" else future.result()
            waiting.discard(future)
            submit(1)
    finally:
        if waiting and client.status == "running":
            client.cancel(list(waiting))
