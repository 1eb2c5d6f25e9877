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

_MOST_CACHED = 200


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write every file beside its place first, and move them in only when all are complete."""
    staged: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in contents.items():
            data = content.encode() if isinstance(content, str) else content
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
        with contextlib.suppress(OSError, ImportError):
            import fcntl

            cache_folder().mkdir(parents=True, exist_ok=True)
            fcntl.flock(stack.enter_context((cache_folder() / f"{name}.lock").open("w")), fcntl.LOCK_EX)
        yield


def digest(*parts: str | bytes) -> str:
    hashes = (hashlib.sha256(part.encode() if isinstance(part, str) else part).digest() for part in parts)
    return hashlib.sha256(b"".join(hashes)).hexdigest()[:24]


def is_cached(kind: str, key: str) -> bool:
    return os.path.isdir(cache_folder() / kind / key)


def cached(kind: str, key: str, into: Path, make: Callable[[Path], None]) -> None:
    """Fill the folder `into` with the files that `make` writes, from the cache if they were made before.

    An entry appears by one rename, so runs at the same time never see half of one. A cache that cannot be
    written is done without.
    """
    entry = cache_folder() / kind / key
    with contextlib.suppress(OSError):
        os.utime(entry)
        shutil.copytree(entry, into, dirs_exist_ok=True)
        return
    with scratch() as made:
        make(made)
        shutil.copytree(made, into, dirs_exist_ok=True)
        part = entry.with_name(f".{uuid.uuid4().hex}.part")
        try:
            with contextlib.suppress(OSError):
                shutil.copytree(made, part)
                part.rename(entry)
                _forget_oldest(entry.parent)
        finally:
            shutil.rmtree(part, ignore_errors=True)


def _forget_oldest(folder: Path) -> None:
    for old in sorted(folder.iterdir(), key=os.path.getmtime)[:-_MOST_CACHED]:
        shutil.rmtree(old.rename(folder / f".{uuid.uuid4().hex}.part"))
