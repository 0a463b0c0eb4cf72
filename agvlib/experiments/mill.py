"""Running one notebook through papermill, so that however it ends no process is left behind."""

import logging
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import ipykernel  # noqa: F401  (so that its absence is found with that of the others)
import jupytext
import papermill
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

from agvlib.errors import InputError
from agvlib.experiments.kernel import COMPILING, this_python
from agvlib.experiments.pools import RESUME


class Relay:
    """Passes on a notebook's standard error, with only the first notice of compiling."""

    told = False

    def write(self, text: str) -> None:
        for line in text.splitlines(keepends=True):
            notice = bool(COMPILING.match(line))
            if not (notice and self.told):
                sys.stderr.write(line)
            self.told |= notice

    def flush(self) -> None:
        sys.stderr.flush()


class Kernel(AsyncKernelManager):
    """A kernel that speaks only through its notebook, and can be ended at any moment."""

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        progress = {"AGVLIB_PROGRESS": str(int(sys.stderr.isatty()))}
        await super().start_kernel(**options, env=progress | os.environ, stderr=subprocess.DEVNULL)

    def client(self, **options: Any) -> Any:
        self.channels = super().client(**options)
        return self.channels

    async def end(self) -> None:
        if self.has_kernel:
            await self.shutdown_kernel(now=True)  # with the workers that it has started
        if hasattr(self, "channels"):
            self.channels.stop_channels()


def execute(source: Path, values: dict[str, Any], stderr: Relay) -> str:
    """Run a Jupytext script with these parameters, and return it as the text of an .ipynb file."""
    # These would repeat the notebook's standard error, and list the tasks that Ctrl-C cut short.
    for name in ("papermill", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with this_python():
        kernel = Kernel(kernel_name="python3")
        try:
            notebook = papermill.execute_notebook(
                jupytext.read(source),
                None,
                values,
                km=kernel,
                progress_bar=False,
                stderr_file=stderr,
            )
        except papermill.PapermillExecutionError as error:
            if error.ename in ("InputError", "SolverError"):
                raise InputError(error.evalue) from error
            if error.ename == "KeyboardInterrupt":
                raise KeyboardInterrupt from error
            if error.ename == "MemoryError":
                raise InputError(f"Out of memory: use fewer workers. {RESUME}") from error
            raise
        except RuntimeError as error:
            if "Kernel d" not in str(error):  # "died", or "didn't respond"
                raise
            cause = "The notebook's kernel died; if memory ran out, use fewer workers."
            raise InputError(f"{cause} {RESUME}") from error
        finally:
            run_sync(kernel.end)()
    return jupytext.writes(notebook, fmt="ipynb")
