"""Keeps NumPy's OpenBLAS to one thread during work on many small matrices.

Its threads wait for each other by spinning. They gain nothing on a matrix of a few hundred rows,
and when other programs want the cores they make each call many times slower.
"""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

_SPELLINGS = ("scipy_openblas_{}_num_threads64_", "openblas_{}_num_threads")
_lock = threading.Lock()
# The setting belongs to the process, so the first of several callers saves it and the last
# restores it.
_saved: list[int] = []


@cache
def _controls() -> tuple[Callable[[], int], Callable[[int], None]]:
    """The functions that get and set the count; with any other BLAS, two that do nothing."""
    for spelling in _SPELLINGS:
        with suppress(AttributeError, ImportError, OSError):
            from numpy.linalg import _umath_linalg

            library = ctypes.CDLL(_umath_linalg.__file__)
            return library[spelling.format("get")], library[spelling.format("set")]
    return lambda: 1, lambda count: None


@contextmanager
def one_blas_thread() -> Iterator[None]:
    get_count, set_count = _controls()
    with _lock:
        _saved.append(get_count())
        set_count(1)
    try:
        yield
    finally:
        with _lock:
            set_count(_saved.pop())
