"""Shows on standard error what a command is doing, once it has taken a while."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator

from bench.progress import PROGRESS

# With the program's own start, that is 2 s.
PATIENCE_S = 1.5
_EVERY_S, _IN_A_FILE_EVERY_S = 0.2, 5.0


@contextlib.contextmanager
def showing_progress(doing: str) -> Iterator[None]:
    PROGRESS.tell(doing)
    done = threading.Event()
    thread = threading.Thread(target=_show, args=[done], name="progress", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _show(done: threading.Event) -> None:
    began_s, wait_s, width = time.monotonic(), PATIENCE_S, 0
    with contextlib.suppress(OSError, ValueError, AttributeError):  # It may be closed.
        is_terminal = sys.stderr.isatty()
        while not done.wait(wait_s):
            share = "" if PROGRESS.share is None else f" {100 * PROGRESS.share:.0f} %,"
            line = f"{PROGRESS.doing[:60]}:{share} {time.monotonic() - began_s:.0f} s"
            sys.stderr.write(f"\r{line:<{width}}" if is_terminal else f"{line}\n")
            sys.stderr.flush()
            wait_s, width = _EVERY_S if is_terminal else _IN_A_FILE_EVERY_S, max(width, len(line))
        if is_terminal and width:
            sys.stderr.write(f"\r{'':<{width}}\r")
