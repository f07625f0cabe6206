"""Putting a file in place so that a crash leaves either the old state or the new."""

import errno
import os
from pathlib import Path

_UNSUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)


def sync_folder(folder: Path) -> str | None:
    """Make a folder's list of files durable, or say why not, as on some network shares.

    Windows has no way to sync a folder, and no need.
    """
    if os.name == "posix":
        try:
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        except OSError as error:
            return error.strerror or str(error)
    return None


def sync_file(descriptor: int) -> str | None:
    """Make a file durable, or say why its file system cannot. A failing disk raises OSError."""
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
        return error.strerror or str(error)
    return None


def put_in_place(temporary: Path, final: Path) -> None:
    with temporary.open("rb+") as file:
        sync_file(file.fileno())
    temporary.replace(final)
    sync_folder(final.parent)


def write_whole(path: Path, data: bytes) -> None:
    temporary = path.with_name(path.name + ".part")
    try:
        temporary.write_bytes(data)
        put_in_place(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)
