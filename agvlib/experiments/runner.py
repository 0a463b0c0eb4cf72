"""Doing many runs: in parallel or on a Dask cluster, and never the same one twice."""

import hashlib
import json
from collections.abc import Sequence
from concurrent.futures import as_completed
from pathlib import Path

import pandas as pd

from agvlib.errors import InputError
from agvlib.experiments.cores import usable_cores
from agvlib.experiments.pools import cluster, processes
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
    number of processes (0 for one a usable core); `scheduler` is a Dask cluster's address.
    """
    try:
        store.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made: {error.strerror}", str(store)) from error
    here = provenance()
    keys = {run: f"{run} {here['code']} {here['versions']}".encode() for run in runs}
    paths = {
        run: store / f"{hashlib.sha256(key).hexdigest()[:24]}.json" for run, key in keys.items()
    }
    if todo := [run for run, path in paths.items() if not path.exists()]:
        executor = cluster(scheduler) if scheduler else processes(workers or usable_cores())
        with executor as pool, progress_bar("runs", len(todo), "run") as bar:
            futures = {pool.submit(execute, run): run for run in todo}
            for future in as_completed(futures):
                row = future.result()
                if (row["code"], row["versions"]) != (here["code"], here["versions"]):
                    raise InputError(
                        f"a worker has code {row['code']} with {row['versions']}, but this "
                        f"machine has {here['code']} with {here['versions']}. Install the same."
                    )
                write_text(paths[futures[future]], json.dumps(row))
                bar.update()
    return pd.DataFrame(json.loads(paths[run].read_text(encoding="utf-8")) for run in runs)
