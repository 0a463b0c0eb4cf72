"""The experiments' notebooks under papermill."""

import ast
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from agvlib.book import PACKAGE, data_path
from agvlib.errors import InputError, unknown
from agvlib.experiments.designs import DESIGNS
from agvlib.experiments.results import merge, read_rows, recorded, select, write_rows
from agvlib.io.files import write_text

PARAMETERS = ("cases", "methods", "workers", "scheduler", "folder")


def check_parameters(namespace: dict[str, Any], *known: str) -> None:
    """Refuse a misspelt parameter, of which papermill only warns. `namespace` is ``globals()``."""
    for cell in namespace.get("In", ()):
        if cell.startswith("# Parameters\n"):  # the cell that papermill injects
            for node in ast.walk(ast.parse(cell)):
                stored = isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
                if stored and (name := ast.unparse(node)) not in known:
                    raise InputError(unknown("parameter", name, known))


def parameters(namespace: dict[str, Any]) -> dict[str, Any]:
    """The checked parameters of an experiment's notebook, as the arguments of `results`."""
    check_parameters(namespace, *PARAMETERS)
    return {name: namespace[name] for name in PARAMETERS}


def run_notebooks(experiment: str, values: dict[str, Any], record: bool = False) -> Iterator[Path]:
    """Run one experiment's notebook, or all of them. Yields the files that are written."""
    for name in _matching(experiment, values):
        folder = Path(values["folder"]).resolve()
        yield _execute(name, values | {"folder": str(folder)}, folder / f"{name}.ipynb")
        yield (fresh := folder / f"{name}.csv")
        if record:
            path = data_path(f"results/{name}.csv")
            write_rows(path, merge(name, recorded(name), read_rows(fresh)))
            yield path


def _matching(experiment: str, values: dict[str, Any]) -> list[str]:
    """The experiments that have the cases and methods asked for. It is an error if none has."""
    if experiment not in (*DESIGNS, "all"):
        raise InputError(unknown("experiment", experiment, [*DESIGNS, "all"]))
    names, found = list(DESIGNS) if experiment == "all" else [experiment], []
    for name in names:
        with suppress(InputError):
            select(name, values["cases"], values["methods"])
            found.append(name)
    if not found:
        select(names[0], values["cases"], values["methods"])  # raises, with the cause
    return found


def _execute(name: str, values: dict[str, Any], out: Path) -> Path:
    try:
        import jupytext
        import papermill
    except ImportError as error:
        raise InputError("this needs papermill: install agvlib with its 'book' extra") from error
    packaged = PACKAGE / "_book" / "notebooks"
    source = (packaged if packaged.is_dir() else PACKAGE.parent / "notebooks") / f"{name}.py"
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made: {error.strerror}", str(out.parent)) from error

    # The notebook's progress bar comes through on stderr, which papermill would also log.
    logging.getLogger("papermill").setLevel(logging.ERROR)
    os.environ.setdefault("AGVLIB_PROGRESS", str(int(sys.stderr.isatty())))
    try:
        notebook = papermill.execute_notebook(
            jupytext.read(source), None, values, progress_bar=False, stderr_file=sys.stderr
        )
    except papermill.PapermillExecutionError as error:
        if error.ename == "InputError":
            raise InputError(error.evalue) from error
        raise
    write_text(out, jupytext.writes(notebook, fmt="ipynb"))
    return out
