"""Compiling with Numba, and keeping the machine code for as long as its source is unchanged.

Numba's cache watches only the file of the function that Python calls, not those of the functions
that it calls in turn. So each room's machine code goes in a folder that is named after a digest of
all the source that it can import. Other source means another folder.
"""

import hashlib
import logging
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

from agvlib.cores import usable_cores

PACKAGE = Path(__file__).parent
SHARED_SOURCE = ("compiled.py", "model/*.py", "exact/*.py")

Decorator = Callable[[Callable[..., Any]], Any]


def entry(allocates: bool = False) -> Decorator:
    """Mark a function that Python calls. It runs without the GIL, and is cached if it can be.

    Unless it `allocates`, Numba's reference counting is off, which would dominate its time.
    """

    def compile_lazily(function: Callable[..., Any]) -> Any:
        import numba

        _watch_compiler()
        folder = cache_folder(function.__module__.split(".")[1])
        config: Any = numba.config
        usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            return numba.njit(cache=bool(folder), nogil=True, **_options(allocates))(function)
        finally:
            config.CACHE_DIR = usual

    return compile_lazily


def kernel(allocates: bool = False, inline: bool = False) -> Decorator:
    """Mark a plain Python function that is compiled along with the `entry` that calls it."""
    from numba.extending import register_jitable

    return register_jitable(forceinline=inline, **_options(allocates))


def _options(allocates: bool) -> dict[str, Any]:
    return {"_nrt": allocates, "error_model": "numpy", "no_cfunc_wrapper": True}


def cache_folder(room: str) -> Path | None:
    """Where the machine code of a room's present source is kept; None if nowhere is writable."""
    source = sorted(
        path for glob in (*SHARED_SOURCE, f"{room}/*.py") for path in PACKAGE.glob(glob)
    )
    name = f"{room}-{_digest(*(path.read_bytes() for path in source))}"
    for home in _cache_homes():
        with suppress(OSError):
            if not (home / name).is_dir():
                for stale in home.glob(f"{room}-*"):
                    if stale.name != name:
                        shutil.rmtree(stale, ignore_errors=True)
                (home / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=home / name).close()
            return home / name
    return None


def _cache_homes() -> list[Path]:
    """The folder that the user chose, the package's own, and the user's cache, in that order."""
    own = f"agvlib-{_digest(bytes(PACKAGE))}"  # two installs must not clear each other's code
    chosen, user = (os.environ.get(name) for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"))
    user = user or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    homes = [chosen and Path(chosen, own).absolute(), PACKAGE / "__pycache__", Path(user, own)]
    return [home for home in homes if home and home.parent.is_absolute()]


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def load_kernels(names: list[str]) -> dict[str, Any]:
    """Import modules such as ``"exact.speed"``, and have each one's `warm_up` ready its kernels.

    Numba compiles one function at a time, so a second process sees to all but the first module.
    """
    folders = {name: cache_folder(name.partition(".")[0]) for name in names}
    cold = [name for name, folder in folders.items() if not (folder and any(folder.rglob("*.nbi")))]
    helper = None
    if cold:
        _announce()  # Numba would take a second to find out
    if len(cold) > 1 and all(folders.values()) and usable_cores() > 1:
        code = "; ".join(f"import agvlib.{name} as m; m.warm_up()" for name in cold[1:])
        line = [
            sys.executable,
            "-c",
            f"import sys; sys.path[:] = {list(map(str, sys.path))}; {code}",
        ]
        with suppress(OSError):
            helper = subprocess.Popen(line, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL)
    modules = {}
    for name in names:
        if helper and name in cold[1:]:
            helper.wait()
        modules[name] = import_module(f"agvlib.{name}")
        modules[name].warm_up()
    return modules


@cache
def _announce() -> None:
    again = "Later runs reuse the result."
    if not cache_folder("exact"):
        again = "To keep the result for later runs, set NUMBA_CACHE_DIR to a writable folder."
    logging.getLogger("agvlib").warning("Compiling, which takes some seconds. %s", again)


@cache
def _watch_compiler() -> None:
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, event: Any) -> None:
            if str(event.data["dispatcher"].py_func.__module__).startswith("agvlib."):
                _announce()

        def on_end(self, event: Any) -> None:
            pass

    event.register("numba:compile", Listener())
