"""The analysers' warm-up, which counts from when each of them last came on."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from instruments.quality import DEVICE_FAULT, GARBLED, GOOD, NO_REPLY
from sequences.plan import Analyser
from sequences.readings import Array, Window
from sequences.steps import AbandonError, Note, Procedure, WaitUntil

# An analyser that is silent for this long is not shown to have stayed on.
_OFF_S = 60.0
# One that comes back from this much silence with a fault has restarted.
_RESTART_S = 5.0
_PATIENCE_S = 3600.0


def _silences(window: Window, channel: str) -> tuple[Array, Array, NDArray[np.bool_]]:
    """Each answer's time, the silence before it and whether it is faulty; then the window's end."""
    time_s, _, quality = window.series(channel)
    answered = np.flatnonzero(~np.isin(quality, (NO_REPLY, GARBLED)))
    edges_s = np.concatenate(
        (time_s[:1] if len(time_s) else [window.end_s], time_s[answered], [window.end_s])
    )
    was_silent = np.diff(answered, prepend=-1, append=len(time_s)) > 1
    is_faulty = np.append(quality[answered] == DEVICE_FAULT, False)
    return edges_s[1:], np.diff(edges_s) * was_silent, is_faulty


def last_start_s(window: Window, channel: str) -> float | None:
    """When an analyser last came back on in the window, or None if it was on all through."""
    time_s, silence_s, is_faulty = _silences(window, channel)
    starts_s = time_s[(silence_s > _OFF_S) | ((silence_s > _RESTART_S) & is_faulty)]
    return float(starts_s[-1]) if len(starts_s) else None


def may_have_lost_its_gas(window: Window, channel: str) -> bool:
    """Whether an analyser had a fault in the window, or was silent for long enough to restart."""
    _, silence_s, is_faulty = _silences(window, channel)
    return bool(is_faulty.any() or (silence_s > _RESTART_S).any())


def _not_ready(window: Window, analysers: Sequence[Analyser]) -> list[str]:
    """The analysers that give no good readings, as with a cold oven or no flame."""
    qualities = {one.name: window.last(30).series(one.channel).quality for one in analysers}
    return [f"{name} not ready" for name, q in qualities.items() if not len(q) or any(q != GOOD)]


def analysers_warm(
    analysers: Sequence[Analyser],
    at_least_s: float,
    conditions: Sequence[Callable[[Window], Sequence[str]]] = (),
) -> Procedure[None]:
    """Wait until all is ready. An analyser that was off meanwhile has its whole warm-up again."""
    warm_at_s: dict[str, float] = {}

    def waiting_for(window: Window) -> list[str]:
        for one in analysers:
            # This is asked every minute or sooner, so a short look back misses nothing.
            if (on_s := last_start_s(window.last(3 * _OFF_S), one.channel)) is not None:
                warm_at_s[one.name] = max(warm_at_s.get(one.name, 0), on_s + one.warm_up_s + 1)
        missing = _not_ready(window, analysers)
        return missing + [what for condition in conditions for what in condition(window)]

    while True:
        waited: Window = yield WaitUntil("analyser warm-up", waiting_for, at_least_s, _PATIENCE_S)
        if waited.cut_short:
            raise AbandonError("the sample system is not ready: " + ", ".join(waiting_for(waited)))
        if not (cold := [name for name, time_s in warm_at_s.items() if time_s > waited.end_s]):
            return
        at_least_s = max(warm_at_s.values()) - waited.end_s
        yield Note(f"{', '.join(cold)} was off or restarted, so the warm-up counts from then.")
