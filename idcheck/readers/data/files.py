"""Stata and Parquet files, which pandas reads."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import Any

from idcheck import limits
from idcheck.errors import InputError, Location

FORMATS = {".dta": "Stata", ".parquet": "Parquet", ".pq": "Parquet"}
_MOST_CELLS = 10_000_000  # a Parquet file is compressed, so its size says little


def read_frame(path: str | os.PathLike[str]) -> Any:
    """Return a DataFrame. Stata's value labels give way to their numbers."""
    import pandas

    kind, where = FORMATS[Path(path).suffix.lower()], Location(str(path))
    if not os.path.isfile(path):
        raise InputError("there is no such file", "check its name and folder", where)
    too_large = InputError("the file is larger than the limit", "save only the model's columns", where)
    if os.path.getsize(path) > limits.DATA_BYTES:
        raise too_large
    try:
        with open(path, "rb") as file, warnings.catch_warnings(action="ignore"):
            if kind == "Stata":
                return pandas.read_stata(file, convert_categoricals=False)
            from pyarrow.parquet import read_metadata

            contents = read_metadata(file)
            if contents.num_rows * contents.num_columns <= _MOST_CELLS:
                return pandas.read_parquet(file)
    except ImportError:
        raise InputError(
            "a Parquet file needs the package pyarrow", "run pip install pyarrow", where
        ) from None
    except Exception:  # the readers raise errors of many kinds for a damaged file
        problem = f"the file cannot be read as a {kind} file"
        raise InputError(problem, "save it again, or as CSV", where) from None
    raise too_large
