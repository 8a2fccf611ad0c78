"""Opening and replacing files so that a failure is explained and loses nothing."""

from __future__ import annotations

import importlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from .._model.errors import MagpoleError, warn
from .text import decoded

PathLike = str | os.PathLike[str]


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Start the message of any error from this block with the file's name."""
    try:
        yield
    except MagpoleError as error:
        if str(error).startswith(os.fspath(path)):
            raise
        raise MagpoleError(f"{os.fspath(path)}: {error}") from error
    except OSError as error:
        raise MagpoleError(
            f"{os.fspath(path)}: {(error.strerror or str(error)).lower()}"
        ) from error


def undecorated(path: PathLike) -> Path:
    """The file that Oasis montaj means by a name such as `a.grd(GRD;TYPE=FLOAT)`."""
    if not isinstance(path, str | os.PathLike):
        raise MagpoleError(f"the name of a file is needed, not a {type(path).__name__}")
    whole = Path(path)
    match = re.fullmatch(r"(.+\.\w+)\([^()]*\)", whole.name)
    return whole.with_name(match[1]) if match and not whole.exists() else whole


def side_file(path: Path, ending: str) -> Path | None:
    """The file named as `path` with that ending, in either case, as Windows would find it."""
    for suffix in dict.fromkeys((path.suffix, path.suffix.lower(), path.suffix.upper())):
        owner = path.with_suffix(suffix)
        for name in (owner.name + ending, owner.name + ending.upper()):
            if (owner == path or not owner.exists()) and path.with_name(name).is_file():
                return path.with_name(name)
    return None


def remove_side_files(path: Path, *endings: str) -> None:
    """Remove those that describe a grid that has been replaced."""
    for ending in endings:
        while stale := side_file(path, ending):
            stale.unlink()


def read_xml(path: Path | None) -> Any:
    """The root of a side file, read with entities off; None, with a warning, if it is unfit."""
    if path is None:
        return None
    from defusedxml import ElementTree

    try:
        return ElementTree.fromstring(decoded(path.read_bytes()).lstrip())
    except (ElementTree.ParseError, ValueError, OSError) as error:
        cause = "it declares XML entities" if isinstance(error, ValueError) else error
        warn(f"{path} is ignored: {cause}")
        return None


def optional_library(name: str, purpose: str, extra: str = "formats") -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise MagpoleError(f'{purpose} needs {name}: pip install "magpole[{extra}]"') from error


def check_destination(path: Path) -> None:
    """Refuse, before any work, a path that cannot take a file."""
    if path.is_dir():
        raise MagpoleError(f"{path}: is a folder; give a file name")
    if not path.parent.is_dir():
        raise MagpoleError(f"{path}: the folder {path.parent} does not exist")
    if not os.access(path.parent, os.W_OK):
        raise MagpoleError(f"{path}: the folder {path.parent} is not writable")
    if path.exists() and not os.access(path, os.W_OK):
        raise MagpoleError(f"{path}: the file is read-only")


def same_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return first.resolve() == second.resolve()


def check_apart(inputs: Sequence[Path], outputs: Sequence[Sequence[Path]]) -> None:
    """Refuse outputs that would overwrite an input or each other. Each is its files, main first."""
    for number, files in enumerate(outputs):
        earlier = [file for other in outputs[:number] for file in other]
        for victims, what in ((inputs, "the input"), (earlier, "another output")):
            if any(same_file(new, old) for new in files for old in victims):
                raise MagpoleError(f"{files[0]}: this would overwrite {what}; give another name")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path beside `path`, which takes its place if the block succeeds."""
    target = path.resolve()
    temporary = target.with_name(f".magpole-{os.urandom(6).hex()}{path.suffix}")
    with naming(path):
        check_destination(path)
        try:
            yield temporary
            if target.exists():
                with suppress(OSError):  # some network shares have no modes
                    temporary.chmod(target.stat().st_mode & 0o777)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


@contextmanager
def replacing_together(path: Path, *endings: str) -> Iterator[Path]:
    """As `replacing`, for all the files made in the yielded path's folder.

    Old side files with those endings are removed, since they describe other data.
    """
    with naming(path):
        check_destination(path)
        with tempfile.TemporaryDirectory(prefix=".magpole-", dir=path.parent) as folder:
            yield Path(folder, path.name)
            # The stack unwinds backward, so the grid, which may be locked, is replaced first.
            made = sorted(Path(folder).iterdir(), key=lambda file: file.name == path.name)
            with ExitStack() as stack:
                for file in made:
                    shutil.move(file, stack.enter_context(replacing(path.with_name(file.name))))
        names = {file.name.lower() for file in made}
        remove_side_files(path, *(e for e in endings if (path.name + e).lower() not in names))
