"""The YAML file of a model that is given by matrices."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import replace

from idcheck.errors import InputError, Location, unknown_name
from idcheck.models.dsvar import DSVAR
from idcheck.models.matrix_model import FAMILIES, MatrixModel
from idcheck.models.statespace import StateSpace
from idcheck.models.svar import SVAR
from idcheck.notation.names import read_count
from idcheck.notation.source import Source
from idcheck.readers.yaml_document import read_document

FORMAT = 1
"""The version of the YAML format. A file may state it under `format`."""

_SHIPPED = (SVAR, DSVAR, StateSpace)
_FIRST_ASSIGNMENT = re.compile(r"(?:\s|#.*+)*+[\w.]+ *(?:<-|=)")
_LATER_ASSIGNMENT = re.compile(r"[\n;][ \t]*+(?:for *\(|(?:[\w.]+\[.{0,500}\]|diag\([\w.]+\)) *(?:<-|=))")


def read_yaml(path: str | os.PathLike[str]) -> MatrixModel:
    values, places = read_document(path)
    if "format" in values and read_count(values.pop("format"), "format", 1, 999) > FORMAT:
        raise InputError("the file is in a newer format", "upgrade idcheck", places["format"])
    family = _family(values, places, Location(str(path), 1))
    for key, source in values.items():
        if not family.has_key(key):
            raise _unknown_key(key, family, places[key])
        if source.value is None and key not in ("restrictions", "focus", "values"):
            raise InputError(f"'{key}' has no value", "give it one, or remove the key", places[key])
    try:
        return family(**{key: _with_assignments_read(key, source) for key, source in values.items()})
    except InputError as error:
        raise InputError(error.problem, error.remedy, _located(error.where, str(path))) from None


def _with_assignments_read(key: str, source: Source) -> Source:
    """The value, with each matrix that is given as R's assignments worked out."""
    value = source.value
    if isinstance(value, dict):
        return replace(
            source, value={name: _with_assignments_read(name, each) for name, each in value.items()}
        )
    if key in ("restrictions", "equations", "values") or not (isinstance(value, str) and source.where):
        return source
    if not (_FIRST_ASSIGNMENT.match(value) and _LATER_ASSIGNMENT.search(value)):
        return source
    from idcheck.readers.scripts.pasted import read_assignments

    return replace(source, value=read_assignments(value, key, source.where))


def _located(where: Location | None, file: str) -> Location:
    """A fault of the model as a whole is reported at its first line."""
    return where if where and (where.line or where.file != file) else Location(file, 1)


def _family(values: dict[str, Source], places: Mapping[str, Location], start: Location) -> type[MatrixModel]:
    if "kind" not in values:
        for key in values:
            if key.lower() in ("kind", "type", "model"):
                raise InputError(f"unknown key '{key}'", "did you mean 'kind'?", places[key])
        problem = "the file does not say what kind of model it holds"
        raise InputError(problem, "add 'kind: svar', dsvar or statespace", start)
    typed = values.pop("kind").value
    kind = re.sub(r"[-_ ]", "", typed).lower() if isinstance(typed, str) else ""
    if kind == "dsge":
        problem = "a DSGE model is read from a Dynare file"
        raise InputError(problem, "pass the .mod file itself", places["kind"])
    if kind in ("proxy", "proxysvar", "svariv", "vecm", "svec", "svecm"):
        remedy = "write 'kind: svar', which takes the keys instruments, Phi and cointegration"
        raise InputError(f"'{typed}' is no kind of its own", remedy, places["kind"])
    if kind not in FAMILIES:
        raise unknown_name("kind", typed if isinstance(typed, str) else "", FAMILIES, places["kind"])
    return FAMILIES[kind]


def _unknown_key(key: str, family: type[MatrixModel], where: Location) -> InputError:
    if family is SVAR and key == "A0":
        remedy = "the matrix on y_t is called A, with an equation in each row"
        return InputError("unknown key 'A0'", remedy, where)
    owners = [other.kind for other in _SHIPPED if key in other.file_keys()]
    if owners:
        remedy = f"remove it, or set 'kind: {owners[0]}'"
        return InputError(f"a model of kind {family.kind} has no key '{key}'", remedy, where)
    return unknown_name("key", key, family.file_keys(), where)
