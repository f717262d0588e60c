"""A model file of any kind: YAML for the families given by matrices, Dynare's .mod, or a script."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from idcheck.errors import InputError

if TYPE_CHECKING:
    from idcheck.models.dsge.model import DSGE
    from idcheck.models.matrix_model import MatrixModel

_SCRIPT = re.compile(r"(?is)(.*\.(?:do|r|prg))((?::[0-9]+){0,2})")


def model_names(path: str) -> list[str]:
    """What to load for each model in a file. Only a script can state several, as FILE:LINE."""
    script = _SCRIPT.fullmatch(path)
    if not script:
        return [path]
    from idcheck.readers.scripts import call_names

    try:
        return [name for name in call_names(script[1]) if f"{name}:".startswith(f"{path}:")] or [path]
    except InputError:
        return [path]  # loading it will say what is wrong


def load(
    path: str | os.PathLike[str],
    *,
    defines: Mapping[str, str] | None = None,
    follow_calibration: bool = False,
) -> MatrixModel | DSGE:
    """Read a model. For a .mod file, `defines` sets macro variables, and with `follow_calibration` a
    parameter that is calibrated from others moves with them.

    In a script for Stata, R or EViews with several calls, name one by its line, as in "analysis.do:12".
    """
    script = _SCRIPT.fullmatch(os.fspath(path))
    if script:
        from idcheck.readers.scripts import read_model

        return read_model(script[1], script[2])
    if Path(path).suffix.lower() in (".mod", ".dyn"):
        from idcheck.readers.dynare import read_mod

        macros = {name: str(value) for name, value in (defines or {}).items()}
        return read_mod(path, macros, follow_calibration)
    from idcheck.readers.yaml_model import read_yaml

    return read_yaml(path)
