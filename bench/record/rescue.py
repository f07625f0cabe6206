"""Saves the end of a journal that its own file would not take."""

import contextlib
import shutil
import tempfile
from pathlib import Path

from bench.record.durable import put_in_place
from bench.record.journal import JOURNAL_NAME
from bench.record.reader import RECORD_NAME


def rescue(folder: Path, rest: bytes) -> Path | None:
    """Write the whole journal anew. Gives where: the run's folder, a temporary one, or None."""
    if _write_joined(folder / JOURNAL_NAME, rest, folder):
        return folder
    with contextlib.suppress(OSError):
        other = Path(tempfile.mkdtemp(prefix="noxbench-rescued-"))
        with contextlib.suppress(FileNotFoundError):  # A resumed run's journal continues it.
            shutil.copyfile(folder / RECORD_NAME, other / RECORD_NAME)
        if _write_joined(folder / JOURNAL_NAME, rest, other):
            return other
        shutil.rmtree(other)
    return None


def _write_joined(journal: Path, rest: bytes, folder: Path) -> bool:
    temporary = folder / f"{JOURNAL_NAME}.part"
    try:
        shutil.copyfile(journal, temporary)
        with temporary.open("ab") as file:
            file.write(rest)
        put_in_place(temporary, folder / JOURNAL_NAME)
    except OSError:
        with contextlib.suppress(OSError):
            temporary.unlink()
        return False
    return True
