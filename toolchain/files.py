"""Files that appear whole or not at all, scratch folders, and the cache."""

import contextlib
import errno
import hashlib
import os
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from . import system

_MOST_CACHED = 200
_SEAL = ".digest"


def _as_bytes(content: str | bytes) -> bytes:
    """UTF-8, in which the bytes of a file name that is not UTF-8 stay as they are."""
    return content.encode("utf-8", "surrogateescape") if isinstance(content, str) else content


def same_file(first: Path, second: Path) -> bool:
    """By whatever links or spellings, and whether or not they exist yet."""
    try:
        return first.samefile(second)
    except (OSError, ValueError):
        return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write every file beside its place first, and move them in only when all are complete."""
    staged: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in contents.items():
            data = _as_bytes(content)
            if path.is_dir():
                raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
            if path.exists() and not path.is_file():  # a pipe or a terminal cannot be replaced
                path.write_bytes(data)
                continue
            target = path.resolve()
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target] = target.with_name(f".{uuid.uuid4().hex}.part")
            staged[target].write_bytes(data)
        for path, part in staged.items():
            part.replace(path)
    except OSError as error:
        reason = os.strerror(errno.ENOTDIR) if isinstance(error, FileExistsError) else error.strerror
        raise OSError(error.errno, f"cannot write {str(path)!r}: {reason}") from None
    finally:
        for part in staged.values():
            with contextlib.suppress(OSError):
                part.unlink()


@contextlib.contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="eccforge-", ignore_cleanup_errors=True) as name:
        yield Path(name)


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("ECCFORGE_CACHE") or user_cache_path("eccforge")).absolute()


@contextlib.contextmanager
def in_turn(name: str) -> Iterator[None]:
    """Wait for any other run that holds this name. Where no lock can be had, go ahead."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            cache_folder().mkdir(parents=True, exist_ok=True)
            system.lock(stack.enter_context((cache_folder() / f"{name}.lock").open("ab")))
        yield


def digest(*parts: str | bytes) -> str:
    hashes = (hashlib.sha256(_as_bytes(part)).digest() for part in parts)
    return hashlib.sha256(b"".join(hashes)).hexdigest()[:24]


def is_cached(kind: str, key: str) -> bool:
    return os.path.isdir(cache_folder() / kind / key)


def cached(kind: str, key: str, into: Path, make: Callable[[Path], None]) -> None:
    """Fill the folder `into` with the files that `make` writes, from the cache if they were made before.

    An entry appears by one rename, so runs at the same time never see half of one. One that is not as it was
    made is made again. A cache that cannot be written is done without.
    """
    entry = cache_folder() / kind / key
    with contextlib.suppress(OSError):
        files = _contents(entry)
        if files.pop(_SEAL, (b"", False))[0] == _seal(key, files):
            with contextlib.suppress(OSError):
                os.utime(entry)
            _unpack(files, into)
            return
        _discard(entry)
    with scratch() as made:
        make(made)
        files = _contents(made)
    _unpack(files, into)
    part = entry.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with contextlib.suppress(OSError):
            _unpack({**files, _SEAL: (_seal(key, files), False)}, part)
            part.rename(entry)
            for old in sorted(entry.parent.iterdir(), key=os.path.getmtime)[:-_MOST_CACHED]:
                _discard(old)
    finally:
        shutil.rmtree(part, ignore_errors=True)


Contents = dict[str, tuple[bytes, bool]]  # each file's bytes, and whether it is a program


def _contents(folder: Path) -> Contents:
    files = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return {
        path.relative_to(folder).as_posix(): (path.read_bytes(), bool(path.stat().st_mode & 0o100)) for path in files
    }


def _seal(key: str, files: Contents) -> bytes:
    return digest(key, *(part for name, (data, runs) in files.items() for part in (name, data, str(runs)))).encode()


def _unpack(files: Contents, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, (data, runs) in files.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        if runs:
            path.chmod(0o755)


def _discard(entry: Path) -> None:
    """By a rename first, so that no run finds half of it."""
    gone = entry.rename(entry.with_name(f".{uuid.uuid4().hex}.part"))
    shutil.rmtree(gone) if gone.is_dir() else gone.unlink()
