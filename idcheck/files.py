"""Output files that are whole or absent, and the folders that ship with the package."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from idcheck.errors import InputError, Location


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix; it takes the place of `path` once the block succeeds."""
    target = Path(os.path.realpath(path))
    where = Location(str(path))
    if target.exists() and not target.is_file():
        raise InputError("this is not a regular file", "give the name of a file to write", where)
    scratch = target.with_name(f".idcheck-{os.urandom(6).hex()}{target.suffix}")
    try:
        yield scratch
        os.replace(scratch, target)
    except OSError as error:
        problem = f"cannot write the file ({error.strerror or error})"
        raise InputError(problem, "choose a folder that exists and that you may write to", where) from None
    finally:
        if scratch.exists():
            scratch.unlink()


def write(path: str | os.PathLike[str], content: str | bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def made_folder(folder: str | os.PathLike[str]) -> Path:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        problem = f"cannot make the folder ({getattr(error, 'strerror', error)})"
        raise InputError(problem, "choose another one", Location(str(folder))) from None
    return Path(folder)


def remove_earlier(folder: str | os.PathLike[str], written: Iterable[str]) -> None:
    """Remove the files of an earlier run that this one has not written again.

    A hidden file in the folder lists what the last run wrote, so that nothing of the user's is touched.
    """
    record, names = Path(folder, ".idcheck-saved"), [Path(path).name for path in written]
    try:
        earlier = (
            record.read_text(encoding="utf-8", errors="replace").splitlines() if record.is_file() else []
        )
        for path in Path(folder).iterdir():
            if path.name in earlier and path.name not in names:
                path.unlink()
    except OSError as error:
        problem = f"cannot remove the files of an earlier run ({error.strerror})"
        raise InputError(problem, "remove them, or choose another folder", Location(str(folder))) from None
    write(record, "".join(f"{name}\n" for name in names))


def shipped(folder: str) -> Path:
    """`templates` or `examples`: inside an installed package, beside it in a checkout."""
    package = Path(__file__).parent
    return package / folder if (package / folder).is_dir() else package.parent / folder
