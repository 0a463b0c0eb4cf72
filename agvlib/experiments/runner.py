"""Doing many runs: in parallel or on a Dask cluster, and never the same one twice."""

import hashlib
import json
import multiprocessing
import os
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from agvlib.errors import InputError
from agvlib.experiments.provenance import provenance
from agvlib.experiments.runs import Run, execute
from agvlib.io.files import write_text
from agvlib.progress import progress_bar


def run_all(
    runs: Sequence[Run], store: Path, workers: int = 0, scheduler: str = ""
) -> pd.DataFrame:
    """Return a row for each run.

    Each finished run is saved at once in the folder `store`, under a digest of its parameters, the
    code and the package versions. A run that is there already is not done again. `workers` is the
    number of processes (0 for one a core); `scheduler` is a Dask cluster's address.
    """
    store.mkdir(parents=True, exist_ok=True)
    here = provenance()
    keys = {run: f"{run} {here['code']} {here['versions']}".encode() for run in runs}
    paths = {
        run: store / f"{hashlib.sha256(key).hexdigest()[:24]}.json" for run, key in keys.items()
    }
    if todo := [run for run, path in paths.items() if not path.exists()]:
        with _executor(workers, scheduler) as pool, progress_bar("runs", len(todo), "run") as bar:
            futures = {pool.submit(execute, run): run for run in todo}
            try:
                for future in as_completed(futures):
                    row = future.result()
                    if (row["code"], row["versions"]) != (here["code"], here["versions"]):
                        raise InputError(
                            f"a worker has code {row['code']} with {row['versions']}, but this "
                            f"machine has {here['code']} with {here['versions']}. Install the same."
                        )
                    write_text(paths[futures[future]], json.dumps(row))
                    bar.update()
            finally:
                for future in futures:
                    future.cancel()
    return pd.DataFrame(json.loads(paths[run].read_text(encoding="utf-8")) for run in runs)


@contextmanager
def _executor(workers: int, scheduler: str) -> Iterator[Executor]:
    if not scheduler:
        context = multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(workers or None, context, _leave_with_parent) as pool:
            yield pool
        return
    try:
        from distributed import Client

        client = Client(scheduler, timeout=10)
    except ImportError as error:
        raise InputError("a cluster needs Dask: install agvlib with its 'dask' extra") from error
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from error
    with client:
        yield client.get_executor(pure=False)


def _leave_with_parent() -> None:
    """A worker would otherwise outlive a parent that is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
