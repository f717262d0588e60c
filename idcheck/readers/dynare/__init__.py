"""Dynare's .mod files, read as they are and without MATLAB.

`syntax` expands the macros and cuts the text into statements, `draft` follows those in order, and `assembly`
builds the model from what they leave behind. `treatments` says of each thing that a file can state whether it
is used. `native` follows the MATLAB lines among the statements, and `steady` reads a stated steady state.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType

from idcheck.errors import Location
from idcheck.models.dsge.model import DSGE
from idcheck.notation.arithmetic import too_deep
from idcheck.readers.dynare.assembly import assemble
from idcheck.readers.dynare.draft import Draft
from idcheck.readers.dynare.syntax.macros import expand

__all__ = ["read_mod"]


def read_mod(
    path: str | os.PathLike[str],
    defines: Mapping[str, str] = MappingProxyType({}),
    follow_calibration: bool = False,
) -> DSGE:
    """The model as it is first solved, with the parameters and options with which it is last estimated.

    `defines` sets macro variables, like Dynare's -D. With `follow_calibration`, a parameter that the
    calibration computes from others moves with them; Dynare computes it once.
    """
    draft = Draft(Path(path), follow_calibration)
    try:
        source, notes = expand(draft.path, defines, draft.review)
        draft.read(source)
        return assemble(draft, notes)
    except RecursionError:  # several kinds of nesting at once, each within its limit
        raise too_deep(Location(str(path))) from None
