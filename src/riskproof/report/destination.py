"""Writing a user's file whole or not at all."""

import os
import secrets
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from riskproof.errors import InputError
from riskproof.model.model import Model


def _scratch(path: Path) -> Path:
    return path.with_name(f".{path.stem[:100]}-{secrets.token_hex(4)}{path.suffix}")


def check_writable(path: str | PathLike[str], suffixes: Collection[str] = ()) -> Path:
    """Refuse, before any work is done, a path that could not be written afterwards."""
    path = Path(path)
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: must end in {' or '.join(suffixes)}")
    try:
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise InputError(f"{path}: is a folder or is read-only; choose another name")
        probe = _scratch(path)
        probe.touch(exist_ok=False)
        probe.unlink()
    except (OSError, ValueError) as error:
        raise _unwritable(path, error) from None
    return path


def check_not_data(path: Path, model: Model) -> None:
    if path.resolve() in {data.resolve() for data in model.origin.files.values()}:
        raise InputError(f"{path}: is data that the model reads; choose another name")


def _unwritable(path: Path, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or error
    return InputError(
        f"{path}: cannot be written ({reason}); choose a folder that exists, and close the file "
        "if another program has it open"
    )


@contextmanager
def replacing(path: str | PathLike[str]) -> Iterator[Path]:
    """Gives a scratch file to write, which takes the place of `path` only if all goes well."""
    target = check_writable(path).resolve()
    scratch = _scratch(target)
    try:
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise _unwritable(Path(path), error) from None
    finally:
        scratch.unlink(missing_ok=True)
