"""Creating files without losing one."""

import errno
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

AnyPath = str | bytes | os.PathLike[str] | os.PathLike[bytes]


def absolute(path: AnyPath) -> str:
    """A name that means the same file after a change of folder, and on another machine with the same mounts."""
    return str(Path(os.fsdecode(path)).absolute())


def check_target(path: str, overwrite: bool) -> None:
    """Raises now what creating the file would raise later."""
    if os.path.isdir(path):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), path)
    if os.path.isfile(path) and not overwrite:
        raise FileExistsError(errno.EEXIST, "File exists; pass overwrite=True to replace it", path)
    if not os.path.isdir(os.path.dirname(path)):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), path)


def claim(path: str, overwrite: bool) -> None:
    """Puts an empty file under the name. A device or a named pipe holds nothing to lose, and is left as it is."""
    if os.path.exists(path) and not os.path.isfile(path):
        return
    path, mode = os.path.realpath(path), None
    if overwrite and os.path.isfile(path):
        # The old file is unlinked and not emptied, so that a Video which is reading it can go on.
        with open(path, "r+b") as old:
            mode = os.fstat(old.fileno()).st_mode
        os.unlink(path)
    open(path, "xb").close()
    if mode is not None:
        os.chmod(path, mode)


@contextmanager
def staged(path: str, overwrite: bool) -> Iterator[str]:
    """Gives a name beside `path` to write to. The file moves to `path` if all goes well, and is removed otherwise."""
    path = os.path.realpath(path)
    if os.path.exists(path) and not os.path.isfile(path):
        raise ValueError(f"{path} is not a regular file")
    part = os.path.join(os.path.dirname(path), f"polyadic-{secrets.token_hex(8)}.part")
    open(part, "xb").close()
    try:
        yield part
        with open(part, "r+b") as file:
            os.fsync(file.fileno())
        check_target(path, overwrite)
        os.replace(part, path)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(part)
