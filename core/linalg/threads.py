"""Holds BLAS to one thread while a fit runs."""

from __future__ import annotations

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np
import scipy.linalg

# Wheels add a prefix, and builds with 64-bit integers a suffix, to OpenBLAS's names.
_SYMBOLS = [
    (f"{prefix}openblas_get_num_threads{suffix}", f"{prefix}openblas_set_num_threads{suffix}")
    for prefix in ("", "scipy_")
    for suffix in ("", "64_", "_64")
] + [
    ("MKL_Get_Max_Threads", "MKL_Set_Num_Threads"),
    ("flexiblas_get_num_threads", "flexiblas_set_num_threads"),
]
_WINDOWS_NAMES = ("openblas.dll", "libopenblas.dll", "mkl_rt.dll", "mkl_rt.1.dll", "mkl_rt.2.dll")


class ThreadControl(NamedTuple):
    """The functions that read and set the thread count of one BLAS library."""

    get: Callable[[], int]
    set: Callable[[int], object]


_lock = threading.Lock()
_users = 0
_saved: list[tuple[ThreadControl, int]] = []


@contextmanager
def few_blas_threads() -> Iterator[None]:
    """Run BLAS on one thread, since waking others costs more than a small dense block does.

    The count belongs to the process and QGIS runs tools side by side, so the first to enter
    lowers it and the last to leave restores it. Without a known BLAS nothing happens.
    """
    global _users
    with _lock:
        if _users == 0:
            _saved[:] = [(control, control.get()) for control in thread_controls()]
            for control, _ in _saved:
                control.set(1)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                for control, count in _saved:
                    control.set(count)


@cache
def thread_controls() -> tuple[ThreadControl, ...]:
    """One control for each BLAS that NumPy and SciPy have loaded."""
    controls = {}
    for name in _candidates():
        library = _already_loaded(name)
        for getter, setter in _SYMBOLS:
            if library is not None and hasattr(library, getter) and hasattr(library, setter):
                address = ctypes.cast(getattr(library, setter), ctypes.c_void_p).value
                controls[address] = ThreadControl(
                    getattr(library, getter), getattr(library, setter)
                )
    return tuple(controls.values())


def _candidates() -> list[str]:
    """Libraries through which a BLAS may be reached."""
    # On Linux and macOS a symbol is also looked up in whatever an extension module links to.
    modules = ("scipy.linalg._fblas", "numpy.linalg._umath_linalg")
    names = [getattr(sys.modules.get(module), "__file__", None) for module in modules]
    # Windows needs the DLL itself, which wheels keep in or beside the package.
    for package in (np, scipy):
        root = Path(package.__path__[0])
        for folder in (root / ".libs", root.with_name(root.name + ".libs")):
            names += [str(path) for path in folder.glob("*openblas*.dll")]
    return [name for name in names if name] + list(_WINDOWS_NAMES)


def _already_loaded(name: str) -> ctypes.CDLL | None:
    """The library if it is in the process. Loading a second BLAS could crash QGIS."""
    try:
        if sys.platform == "win32":
            find = ctypes.WinDLL("kernel32").GetModuleHandleW
            find.argtypes, find.restype = [ctypes.c_wchar_p], ctypes.c_void_p
            handle = find(name)
            return ctypes.CDLL(name, handle=handle) if handle else None
        return ctypes.CDLL(name, mode=os.RTLD_NOLOAD)
    except (OSError, AttributeError):
        return None


@contextmanager
def serial_openmp() -> Iterator[None]:
    """Keep CHOLMOD's OpenMP loops on the calling thread.

    Its builds ask for four threads whatever the machine, for loops too short to gain from them.
    The setting belongs to the calling thread.
    """
    control = _openmp_levels()
    if control is None:
        yield
        return
    levels = control.get()
    control.set(0)
    try:
        yield
    finally:
        control.set(levels)


@cache
def _openmp_levels() -> ThreadControl | None:
    name = getattr(sys.modules.get("sksparse.cholmod"), "__file__", None)
    library = _already_loaded(name) if name else None
    if library is None or not hasattr(library, "omp_set_max_active_levels"):
        return None
    return ThreadControl(library.omp_get_max_active_levels, library.omp_set_max_active_levels)
