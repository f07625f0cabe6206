"""A run on real links at real time: first unwatched, then with three browsers on its live page.

The delay runs from a marked torque leaving the simulated brake to its showing in the page.
"""

import statistics
import struct
import time

import numpy as np

from bench.record.reader import open_record
from tests.benchmarks.measuring import Figure, running_idle
from tests.support.browsers import chromium, console, open_page
from tests.support.files import make_cell

WATCH_S, MARKS = 40, 30
NOTE_CHANGES = """() => {
    window.seen = {};
    const value = document.querySelector("[data-channel=torque_nm] .value");
    new MutationObserver(() => { window.seen[value.textContent] ??= Date.now(); })
        .observe(value, { subtree: true, characterData: true, childList: true });
}"""


def lateness_ms(record, start_s, end_s):
    """The 99th percentile, of the brake's polls against their own grid."""
    time_s = record.series("speed_rpm", start_s, end_s).time_s
    off_s = time_s - 0.2 * np.arange(len(time_s))
    return 1000 * np.percentile(off_s - off_s.min(), 99)


def measure(folder):
    sent, mark = {}, [None]

    def marking(answer):
        def marked(request):
            reply = answer(request)
            if mark[0] and len(reply) == 17:
                sent.setdefault(str(mark[0]), 1000 * time.time())
                return reply[:13] + struct.pack(">f", mark[0])
            return reply

        return marked

    with running_idle(folder, make_cell(cell={"cool_down_s": 0}), 0) as (simulated, process):
        brake = simulated.wires["brake"].devices[0]
        brake.answer = marking(brake.answer)
        began_s = time.monotonic()
        time.sleep(WATCH_S + 5)
        with console(folder, "--cell", folder / "served.toml") as served, chromium() as browser:
            pages = [
                open_page(browser, url) for url in (served.url, served.view_url, served.view_url)
            ]
            for page in pages:
                page.locator("[data-channel=torque_nm]").wait_for()
                page.evaluate(NOTE_CHANGES)
            time.sleep(5)
            watched_s = time.monotonic() - began_s + 3
            for number in range(MARKS):
                mark[0] = 5000 + number
                time.sleep(WATCH_S / MARKS)
            seen = [page.evaluate("window.seen") for page in pages]
            mark[0] = None  # A stop would wait for this torque to come off.
            process.terminate()
            process.wait(60)
    delays_ms = [shown[value] - at_ms for value, at_ms in sent.items() for shown in seen]
    yield Figure("sample to screen, median", statistics.median(delays_ms), "ms")
    yield Figure(f"sample to screen, worst of {len(delays_ms)}", max(delays_ms), "ms", most=500)
    with open_record(folder / "0") as record:
        alone, watched = (lateness_ms(record, s, s + WATCH_S - 5) for s in (10, watched_s))
    yield Figure("99 % of polls within, unwatched", alone, "ms")
    yield Figure("99 % of polls within, with three browsers", watched, "ms", most=max(alone, 5))
