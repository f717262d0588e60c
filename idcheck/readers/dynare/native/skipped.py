"""What MATLAB code may have changed when it is skipped.

Whatever a skipped line could set loses its value, with that line as the reason, so that skipping never gives
a different model in silence.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import Path

from idcheck import limits
from idcheck.readers.dynare.calibration import Calibration, Value, needs_matlab
from idcheck.readers.dynare.estimation import SWITCHES
from idcheck.readers.dynare.native.commands import (
    NAME,
    PLAIN,
    SETTER,
    STRUCTURES,
    commands_in,
    commands_of,
    indexed,
    targets,
)
from idcheck.readers.dynare.shocks import Shocks
from idcheck.readers.dynare.symbols import PARAMETER, Symbols
from idcheck.readers.dynare.syntax.source import Piece, beside, place
from idcheck.readers.dynare.syntax.statements import STRING
from idcheck.readers.matlab import FORBIDDEN, file_of

_EVALUATES = re.compile(r"\b(eval|evalin|evalc|assignin)\b")
_EVALUATED = re.compile(r"\beval(?:c?\s*\(|in\s*\(\s*'\w+'\s*,)\s*+(?!sprintf|strcat|horzcat)([^\W\d][\w.]*)")
_REACHES_OUT = re.compile(r"\b(evalin|assignin)\b")
_LOADS_MODEL = re.compile(r"""\bM_\b|_results(\.mat)?['"\s)\]]*$""")
_SETS_EVERYTHING = re.compile(r"\b(set_all_parameters|set_parameters)\b")
_FORBIDDEN_CALL = re.compile(rf"^\s*(!)|(?<![\w.])({'|'.join(FORBIDDEN)})\b")
_CHANGES_FILES = re.compile(rf"^\s*!|\b(save|cd|\w+write|write\w+|{'|'.join(FORBIDDEN)})\b")
_IN_PACKAGE = re.compile(r"(?<![\w.])[^\W\d]\w*+(?:\.\w++)++")
_CHANGES_PATH = re.compile(r"\b(addpath|rmpath|restoredefaultpath)\b")
_FOLDER = r"""(?:pwd|(?:fullfile\(pwd,\s*)?['"][\w./\\:~-]++['"])"""
_NAMES_FOLDERS = re.compile(rf"\s*addpath(?:\s[^(]*+|\s*\((?:\s*(?:genpath\()?{_FOLDER}[\s)]*+(?:,|$))++)")
_QUOTED_FIELD = re.compile(r"\b((?:options_|estim_params_)\b[\w.]*+)(?:[({][^=]{0,200})?\s*+=(?!=)")
_NAMED_FIELD = re.compile(r"""options_\s*+(?:,|\.\()\s*+['"](\w+)""")
_COVARIANCES = {  # whether each is that of the measurement errors
    "M_.Sigma_e": False,
    "M_.Correlation_matrix": False,
    "M_.H": True,
    "M_.Correlation_matrix_ME": True,
}


class SkippedCode:
    """`lose_field` is told of each field of Dynare's structures that may be set, and `spend` counts work."""

    def __init__(
        self,
        path: Path,
        symbols: Symbols,
        calibration: Calibration,
        shocks: Shocks,
        lose_field: Callable[[str, Value], None],
        spend: Callable[[Piece], None],
    ) -> None:
        self._path, self._symbols, self._calibration, self._shocks = path, symbols, calibration, shocks
        self._lose_field, self._spend = lose_field, spend
        self._obstacle = ""  # why the interpreter could not follow the current command
        self.stale: str | None = None  # why the files beside the model may have changed
        self.refused: dict[str, None] = {}  # a note on each call that reaches outside the model
        self._globals: set[str] = set()  # what skipped code declares global
        self._shared: set[str] = set()  # what the functions beside the file return or declare global
        self._scripts: dict[str, list[Piece]] = {}
        self.handles: dict[str, Piece] = {}  # the definition of each function handle
        self._folders = {path.parent: None}  # where MATLAB looks for a script
        self.added: dict[Path, None] = {}  # those of them that addpath has surely put first

    def inherit(self, earlier: SkippedCode) -> None:
        """Take over the scripts, handles and folders that earlier lines have named."""
        self._scripts, self.handles = dict(earlier._scripts), dict(earlier.handles)
        self._folders = dict(earlier._folders)

    def script(self, name: str) -> Path | None:
        return next(filter(None, (beside(folder, file_of(name)) for folder in self._folders)), None)

    def invalidate(self, command: Piece, obstacle: str) -> None:
        self._obstacle = obstacle
        self._invalidate(command, callers=(), local=False)

    def _invalidate(self, command: Piece, callers: tuple[str, ...], local: bool) -> None:
        """Forget what the command may set. `local` is true inside a function, which has its own variables."""
        text, calibration = command.text, self._calibration
        unknown = Value(needs_matlab(command, self._obstacle), None, command.where)
        evaluates = _EVALUATES.search(text)
        code = text if evaluates else STRING.sub("''", text)
        if _CHANGES_FILES.search(code):
            self.stale = f"the code at {place(command.where)} may have changed the file"
            self._note_forbidden_calls(command, code)
        lost = []
        if "set_param_value" in (text if "feval" in code else code):
            lost = [name or "*" for name in SETTER.findall(text)] or ["*"]
        if _SETS_EVERYTHING.search(code) or (evaluates and re.search(r"M_\.params[^=]{0,500}=(?!=)", text)):
            lost.append("*")
        if "set_shock_stderr_value" in (text if "feval" in code else code):
            self._shocks.forget(False, "", unknown)
        word = command.split_word()[0]
        loads = word == "load" and "=" not in code and not local
        if loads and (_LOADS_MODEL.search(text) or "M_" in self._obstacle):
            lost.append("*")
            self._shocks.forget(False, "", unknown)
        if not self._looks_into_texts(command, callers, local) or not self._extends_path(word, text):
            lost.append("*")
        self._invalidate_fields(command, unknown, local)
        for name, index in targets(text):
            replaced = name == "M_" and ("setfield" in code or not re.search(r"=.*\bM_\b", code, re.DOTALL))
            if name == "M_." or (replaced and not local):
                lost.append("*")  # another model takes its place, or any of its fields may change
                self._shocks.forget(False, "", unknown)
            elif name == "M_.params":
                lost += indexed(index, self._symbols.of(PARAMETER))
            elif name in _COVARIANCES:
                self._shocks.forget(_COVARIANCES[name], index, unknown)
            elif not local or name.partition(".")[0] in self._globals.difference(STRUCTURES):
                calibration.set_helper(name, unknown)
            if name.partition(".")[0] in self._globals:
                calibration.set_helper(f"global {name.partition('.')[0]}", unknown)
        if "*" in lost:
            lost = self._symbols.of(PARAMETER)
        for name in filter(self._symbols.is_parameter, lost):
            self._spend(command)
            calibration.assign(name, unknown)
        # An array that is built anew must not keep old entries.
        if not local and word in ("clear", "clearvars"):
            named = code.split()[1:] if re.fullmatch(r"\s*clear(\s+(?!all\b)\w+)+\s*", code) else None
            for name, value in list(calibration.workspace.items()):
                if value.held is not None and (named is None or name in named):
                    calibration.set_helper(name, unknown)
        sets_any = evaluates or (word in ("load", "run", "source") and "=" not in code)
        if (sets_any and not local) or _REACHES_OUT.search(code):
            calibration.forget_workspace(command, self._obstacle)
        self._enter_scripts(command, code if word not in ("run", "source") else text, callers, local)

    def _note_forbidden_calls(self, command: Piece, code: str) -> None:
        variables = {*self._calibration.workspace, *self._symbols.kinds, *dict(targets(command.text))}
        for name in map("".join, _FORBIDDEN_CALL.findall(code)):
            if name not in variables:
                call = f"The call of '{name}' at {place(command.where)}"
                self.refused[f"{call} is refused, and the model is read without it."] = None

    def _looks_into_texts(self, command: Piece, callers: tuple[str, ...], local: bool) -> bool:
        """Forget what eval(NAME) may set, and say whether the text in that variable is known."""
        if local or PLAIN.fullmatch(command.text):  # it reads a function's own text, or asks for a value
            return True
        for name in _EVALUATED.findall(command.text):
            value = self._calibration.workspace.get(name)
            if not value or not isinstance(value.held, str) or name in callers:
                return False
            for inner in commands_in(Piece.at(value.held, command.where)):
                self._invalidate(inner, (*callers, name), local=False)
        return True

    def _extends_path(self, word: str, text: str) -> bool:
        """Note the folders that a command names, and say whether a script that it runs can be read."""
        names_folders = word == "addpath" and _NAMES_FOLDERS.fullmatch(text)
        if _CHANGES_PATH.search(STRING.sub("''", text)) and not names_folders:
            self.added.clear()  # they may have left the path, or be hidden by a folder that is not known
        if word not in ("addpath", "cd", "run", "source"):
            return True
        home, runs = self._path.parent.resolve(), word in ("run", "source")
        for name in re.findall(r"[\w./\\:~-]+", text)[1:]:
            path = Path(os.path.realpath(home / name.replace("\\", "/")))
            folder = path.parent if runs else path
            if not folder.is_relative_to(home):
                if runs:
                    return False
                self.added.clear()
            elif os.path.isdir(folder):
                below = [Path(each) for each, _, _ in os.walk(folder)] if "genpath" in text else [folder]
                self._folders |= dict.fromkeys(below)
                if names_folders:
                    self.added |= {each: None for each in below if not each.name.startswith(("+", "@"))}
                self._scripts = {key: script for key, script in self._scripts.items() if script}
        return True

    def _invalidate_fields(self, command: Piece, unknown: Value, local: bool) -> None:
        text = command.text
        word, rest = command.split_word()
        if word == "global":
            self._shared.update(rest.text.split())
            self._globals.update(rest.text.split())
        names = [name.rstrip(".") for name, _ in targets(text)]
        if _EVALUATES.search(text):
            names += _QUOTED_FIELD.findall(text)
        if "options_" in names:  # as in options_ = setfield(options_, 'prefilter', 1)
            names += [f"options_.{field}" for field in _NAMED_FIELD.findall(text)]
            names += [f"options_.{switch}" for switch in SWITCHES if self._may_copy(switch, text)]
        for name in names:
            structure = name.partition(".")[0]
            if structure in STRUCTURES and (not local or structure in self._shared):
                self._lose_field(name, unknown)

    def _may_copy(self, switch: str, text: str) -> bool:
        """Whether options_ gets a field whose name is computed, or a structure that has this one."""
        if re.search(r"options_\.\(\s*+[^'\"]", text.partition("=")[0]):
            return True
        workspace, names = self._calibration.workspace, NAME.findall(text)
        structures = [getattr(workspace[name].held, "fields", ()) for name in names if name in workspace]
        return any(f"{name}.{switch}" in workspace for name in names) or any(switch in s for s in structures)

    def _enter_scripts(self, command: Piece, code: str, callers: tuple[str, ...], local: bool) -> None:
        """A script or function beside the file may set parameters too."""
        for name in dict.fromkeys([*re.findall(r"[^\W\d]\w*", code), *_IN_PACKAGE.findall(code)]):
            self._spend(command)
            if name not in self._scripts:
                path = self.script(name)
                self._scripts[name] = list(commands_of(path)) if path else []
            script = [self.handles[name]] if name in self.handles and not local else self._scripts[name]
            if script and name not in callers and len(callers) < limits.INCLUDE_DEPTH:
                is_function = script[0].split_word()[0] == "function"
                if is_function:
                    header, *script = script
                    self._shared.update(result for result, _ in targets(header.text))
                for inner in script:
                    self._invalidate(inner, (*callers, name), local or is_function)
