"""The folder of a run's second journal, which lies among this PC's temporary files."""

import contextlib
import hashlib
import shutil
import tempfile
from pathlib import Path

from bench.problems import InputError
from bench.record.journal import JOURNAL_NAME, JournalReader
from bench.record.reader import RECORD_NAME

# When a run is killed, one of its journals can be a write ahead of the other.
_ONE_WRITE_BYTES = 1 << 16


def spare_folder(journal_id: object) -> Path:
    name = hashlib.sha256(str(journal_id).encode()).hexdigest()[:16]
    return Path(tempfile.gettempdir(), f"noxbench-spare-{name}")


def settle_spare(folder: Path) -> Path | None:
    """Before a crashed run is sealed: give its spare folder if that holds more, or remove it."""
    journal = folder / JOURNAL_NAME
    with contextlib.suppress(OSError, InputError):
        spare = spare_folder(JournalReader(journal).header.get("id"))
        if not spare.exists() or spare.samefile(folder):
            return None
        if not (spare / JOURNAL_NAME).exists():
            return spare if (spare / RECORD_NAME).exists() else None
        if (spare / JOURNAL_NAME).stat().st_size > journal.stat().st_size + _ONE_WRITE_BYTES:
            return spare
        shutil.rmtree(spare)
    return None
