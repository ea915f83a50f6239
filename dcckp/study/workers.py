"""Where runs happen: threads for kernels, processes for Python functions, or a Dask cluster."""

import contextlib
import itertools
import threading
import warnings
from collections.abc import Generator, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from ..algorithms.catalogue import BuiltIn
from ..common import messages, values
from ..plugins.algorithm import is_compiled
from ..plugins.users_code import Shipper, unpack
from .grid import Setting
from .one_run import Measures, note_users_lines, perform

if TYPE_CHECKING:
    from distributed import Client, Future

# Dask spends milliseconds on every task, so it gets batches of about a tenth of a second.
BATCH = 4 * 10**6  # in evaluations by a kernel
SET_UP = 10**5  # of one run


class Job(NamedTuple):
    setting: Setting
    run: int


Done: TypeAlias = tuple[int, Measures]  # a job's place in the list, and its result
Finished: TypeAlias = Generator[Done, None, None]


def _is_plain(job: Job) -> bool:
    algorithm = job.setting.algorithm
    return not (isinstance(algorithm, BuiltIn) or is_compiled(algorithm.function))


def _do(place: int, job: Job, stop: threading.Event | None = None) -> list[Done]:
    return [(place, perform(job.setting, job.run, stop))]


def _functions(jobs: Iterable[Job]) -> list[object]:
    """All parts of some jobs that may have code of the user's."""
    found: dict[int, object] = {}
    for setting in dict.fromkeys(job.setting for job in jobs):
        parts = setting.algorithm, setting.bound, setting.dynamics.rule, *setting.measures.values()
        found |= {id(part): part for part in parts}
    return list(found.values())


def _try_to_unpack(parcel: bytes) -> None:
    unpack(parcel)


def _do_batch(parcel: bytes) -> list[Done]:
    return [done for place, job in unpack(parcel) for done in _do(place, job)]


def _start(
    jobs: dict[int, Job], workers: int | None, stop: threading.Event
) -> Generator[list[Done], None, None]:
    """Jobs of one kind, by their places. Kernels release the GIL, and Python functions do not."""
    import joblib  # slow to import, and `solve` does without it

    cores = min(workers or joblib.cpu_count(), len(jobs))
    pool = partial(joblib.Parallel, return_as="generator_unordered", batch_size=1)
    if cores > 1 and _is_plain(next(iter(jobs.values()))):
        functions = _functions(jobs.values())
        try:
            shipper = Shipper(functions, is_local=True)
            list(pool(cores, "loky")([joblib.delayed(_try_to_unpack)(shipper.pack(functions))]))
        except Exception as error:  # pickling and importing can fail in any way
            messages.say(f"Your code runs on one core, as it cannot be sent to others: {error}")
            cores = 1
        else:
            parcels = (shipper.pack([pair]) for pair in jobs.items())
            return pool(cores, "loky")(map(joblib.delayed(_do_batch), parcels))
    return pool(cores, "threading")(joblib.delayed(_do)(*pair, stop) for pair in jobs.items())


def _locally(jobs: list[Job], workers: int | None) -> Finished:
    for plain in (True, False):  # plain functions are the likeliest to fail: find that out first
        chosen = {place: job for place, job in enumerate(jobs) if _is_plain(job) == plain}
        if not chosen:
            continue
        stop = threading.Event()  # a thread cannot be killed
        results = _start(chosen, workers, stop)
        try:
            for done in results:
                yield from done
        except BaseException:
            stop.set()
            with warnings.catch_warnings(action="ignore"):  # joblib remarks on abandoned jobs
                results.close()
            raise


def _batches(jobs: list[Job]) -> Iterator[list[tuple[int, Job]]]:
    batch = []
    cost = 0
    for place, job in enumerate(jobs):
        setting = job.setting
        evaluations = (setting.warmup + setting.iterations) * setting.algorithm.evaluations
        slowness = 1 if isinstance(setting.algorithm, BuiltIn) else 300 if _is_plain(job) else 10
        cost += SET_UP + evaluations * slowness
        batch.append((place, job))
        if cost >= BATCH:
            yield batch
            batch = []
            cost = 0
    if batch:
        yield batch


@contextlib.contextmanager
def _connected(scheduler: object) -> Iterator["Client"]:
    """A Dask client for an address. A client of the user's own is left open."""
    try:
        import distributed
    except ImportError:
        raise ValueError(
            "scheduler= needs Dask: install the extra, with pip install 'dask[distributed]'"
        ) from None
    if isinstance(scheduler, distributed.Client):
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        allowed = "an address such as tcp://host:8786, or a distributed.Client"
        raise values.refuse("scheduler", scheduler, allowed)
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"no Dask scheduler answers at {scheduler!r}: {error}") from None
    with client:
        yield client


def _on_dask(jobs: list[Job], client: "Client") -> Finished:
    """Dask reruns what a dead worker held.

    Results come back to this process, which alone writes the store.
    """
    from distributed import as_completed

    shipper = Shipper(_functions(jobs), is_local=False)
    batches = _batches(jobs)
    waiting: set[Future] = set()
    finished = as_completed(loop=client.loop, with_results=True, raise_errors=False)

    def submit(count: int) -> None:
        for batch in itertools.islice(batches, count):
            future = client.submit(_do_batch, shipper.pack(batch), pure=False)
            waiting.add(future)
            finished.add(future)

    try:
        submit(max(256, 4 * sum(client.nthreads().values())))
        for future, results in finished:
            if future.status != "finished":
                results = future.result()  # which raises the error
            yield from results
            waiting.discard(future)
            submit(1)
    finally:
        if waiting and client.status == "running":
            client.cancel(list(waiting))


def as_they_finish(jobs: list[Job], workers: int | None, scheduler: object) -> Finished:
    """Make the runs, here or on a cluster. Close this to stop them."""
    if scheduler is not None and workers is not None:
        messages.warn(f"workers={workers} is ignored: with a scheduler, the cluster has its own")
    try:
        if scheduler is None:
            yield from _locally(jobs, workers)
        else:
            with _connected(scheduler) as client:
                yield from _on_dask(jobs, client)
    except Exception as error:
        note_users_lines(error)
        raise
