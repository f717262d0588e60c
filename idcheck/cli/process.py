"""Settings that only the owner of a process may choose, so the Python interface leaves them alone.

Most of a usual check is spent on loading libraries, and these save a fifth of that.
"""

from __future__ import annotations

import atexit
import gc
import os
import sys
from importlib import import_module, util

_YOUNG_OBJECTS = 100_000  # between garbage collections, where Python's default is 700 or 2,000
_KEPT_BYTES = 32_000_000  # just under the most that the C library takes notice of
_SELDOM_USED = ("f2py", "testing", "ma", "polynomial", "ctypeslib", "char", "rec")


def tune() -> None:
    """Collect garbage seldom, and not at exit. Use one BLAS thread. Keep freed memory for the next array.

    Our matrices are small, so further threads would mostly spin. BLAS reads their number as NumPy
    loads, and prefers a variable of its own if one is set.

    The GNU C library returns a freed array's pages to the system, and the next array waits for them again,
    unless it has seen a larger block freed before (mallopt(3), M_MMAP_THRESHOLD). One such block is made
    here, and never touched.
    """
    gc.set_threshold(_YOUNG_OBJECTS)
    atexit.register(gc.freeze)
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    bytes(_KEPT_BYTES)


def load_libraries() -> None:
    """Load SymPy and NumPy, whose objects the garbage collector then never scans.

    SciPy copies all of NumPy's names as it loads, and so would load every subpackage too. They are
    put off until something in them is used.
    """
    if "numpy" in sys.modules:
        return
    gc.disable()
    try:
        import_module("sympy")
        numpy = import_module("numpy")
    finally:
        gc.freeze()
        gc.enable()
    for part in _SELDOM_USED:
        name = f"numpy.{part}"
        spec = None if name in sys.modules else util.find_spec(name)
        if spec and spec.loader:
            spec.loader = util.LazyLoader(spec.loader)
            sys.modules[name] = util.module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])
            setattr(numpy, part, sys.modules[name])
