"""Where templates are found: in a user's folder first, then among those that ship with the package."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
from jinja2.bccache import Bucket
from jinja2.sandbox import SandboxedEnvironment

from idcheck.errors import InputError, Location
from idcheck.files import shipped


class _Compiled(jinja2.BytecodeCache):
    """Keeps the shipped templates compiled, which is most of the work of a small report.

    Jinja2 applies a filter to a constant as it compiles, unless the filter takes the context. So a filter
    that differs between documents must go through `varying`.
    """

    def __init__(self) -> None:
        self._kept: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.bytecode_from_string(self._kept.get(bucket.key, b""))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._kept[bucket.key] = bucket.bytecode_to_string()


_COMPILED = _Compiled()


def varying(function: Callable[..., Any]) -> Callable[..., Any]:
    """Mark a filter whose result differs between documents."""
    return jinja2.pass_context(lambda _, *arguments, **options: function(*arguments, **options))


def environment(folder: str, overrides: Path | None = None, **jinja_options: Any) -> jinja2.Environment:
    """Load the templates in templates/<folder>/.

    A file of the same name in `overrides` takes precedence, and can reach the shipped one as `shipped/NAME`.
    """
    own = jinja2.FileSystemLoader(shipped("templates") / folder)
    loaders: list[jinja2.BaseLoader] = [own, jinja2.PrefixLoader({"shipped": own})]
    if overrides is not None:
        if not overrides.is_dir():
            remedy = f"give a folder with changed copies of the files in {own.searchpath[0]}"
            raise InputError("there is no such folder of templates", remedy, Location(str(overrides)))
        loaders.insert(0, jinja2.FileSystemLoader(overrides, encoding="utf-8-sig"))
    defaults: dict[str, Any] = {
        "bytecode_cache": _COMPILED if overrides is None else None,
        "undefined": jinja2.StrictUndefined,
        "trim_blocks": True,
        "lstrip_blocks": True,
        "keep_trailing_newline": True,
    }
    return SandboxedEnvironment(loader=jinja2.ChoiceLoader(loaders), **defaults | jinja_options)


def render(templates: jinja2.Environment, name: str, /, **context: Any) -> str:
    """Fill a template. A fault in one of the user's is reported with its file and line."""
    try:
        return templates.get_template(name).render(**context)
    except UnicodeDecodeError:
        raise InputError("a template is not UTF-8 text", "save it as UTF-8") from None
    except Exception as error:
        # Jinja2 puts the lines of templates in the traceback, as frames with its own marker.
        places = [
            Location(frame.f_code.co_filename, line)
            for frame, line in traceback.walk_tb(error.__traceback__)
            if "__jinja_exception__" in frame.f_globals
        ]
        theirs = [place for place in places if not Path(place.file).is_relative_to(shipped("templates"))]
        if not theirs:
            raise
        missing = "there is no template " * isinstance(error, jinja2.TemplateNotFound)
        problem = f"the template cannot be filled: {missing}{error}".rstrip(".")
        raise InputError(problem, "compare it with the shipped template", theirs[-1]) from None
