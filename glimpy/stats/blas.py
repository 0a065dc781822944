"""Keeps NumPy's OpenBLAS to one thread during a fit.

Its threads would compete with ours, and the last digits of its results depend on their number.
With any other BLAS this does nothing.
"""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

_SPELLINGS = ("scipy_openblas_{}_num_threads64_", "openblas_{}_num_threads")


@cache
def _controls() -> tuple[Callable[[], int], Callable[[int], object]]:
    for spelling in _SPELLINGS:
        with suppress(OSError, AttributeError, KeyError):
            library = ctypes.CDLL(sys.modules["numpy.linalg._umath_linalg"].__file__)
            return library[spelling.format("get")], library[spelling.format("set")]
    return (lambda: 1), (lambda count: None)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    get_threads, set_threads = _controls()
    # Only the outermost of nested uses finds more than one thread, and only it restores them.
    if (threads := get_threads()) == 1:
        yield
        return
    set_threads(1)
    try:
        yield
    finally:
        set_threads(threads)
