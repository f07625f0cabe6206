"""What a screen in another process sees of a run, as plain data. It only reads."""

import contextlib
import itertools
import math
from collections import deque
from typing import Any

from bench.config.emission_plan import make_plan
from bench.evaluation.provisional import NoxSoFar, Provisional
from bench.record.decimation import Peaks
from bench.record.events import (
    ALARM,
    CHECK,
    COMMAND,
    FAULT,
    NOTE,
    OPERATOR,
    RESUME,
    STAGE,
    STEP,
    WARNING,
    WINDOW,
    AnyWindow,
    Event,
)
from bench.results.any_result import number
from bench.runtime.acquisition.clock import patience_s
from bench.runtime.control.load import LOAD_CHANNELS
from bench.runtime.remote.run_state import (
    LiveAlarm,
    LiveAnalyser,
    LiveField,
    LiveForm,
    LogLine,
    RunState,
    Trends,
)
from bench.runtime.session import Session
from instruments.quality import GOOD, QUALITY_NAMES, STALE
from sequences.cell_criteria import sample_system_ranges_c
from sequences.readings import Window

_TREND_BUCKETS = 120
_ALARM_KINDS = (ALARM, WARNING, FAULT)
_LOGGED_KINDS = (STAGE, NOTE, OPERATOR, RESUME)
_MOST_ALARMS = 200


class RunView:
    """Gathers a run's state, alarms and trends for a console. It changes nothing in the run."""

    def __init__(self, session: Session) -> None:
        self._session, self._connected, job = session, session.connected, session.job
        self._plan = make_plan(job.test, job.cell) if job.test else None
        self._provisional = (
            Provisional(job.test) if job.test and job.includes_emission_test else None
        )
        self._analysers: dict[str, LiveAnalyser] = {
            one.name: {
                "channel": one.channel,
                "ranges": {
                    str(r.number): r.full_scale for r in one.ranges if r.in_tests or not job.test
                },
                "path": None,
                "range": None,
            }
            for one in job.cell.analysers
            if one.name in job.analysers and not one.is_typed
        }
        self._stale_s = {name: job.cell.stale_s(name) for name in job.cell.channel_owners}
        self._numbers = itertools.count(1)
        self._alarms: deque[LiveAlarm] = deque(maxlen=_MOST_ALARMS)
        self._log: deque[LogLine] = deque(maxlen=5)
        self._sampling: str | None = None
        self._nox: tuple[float, NoxSoFar | None] = (-math.inf, None)
        session.events.subscribe(self._on_event)

    def _on_event(self, event: Event[Any]) -> None:
        # This runs on the control's own threads, which no mistake here may disturb.
        with contextlib.suppress(Exception):
            if CHECK.matches(event) and event.data["ok"] is False:
                self._add_alarm(event.time_s, f"{event.text} failed {event.data['note']}", False)
            elif event.kind in _ALARM_KINDS:
                is_grave = ALARM.matches(event) and event.data["level"] != "warn"
                self._add_alarm(event.time_s, event.text, is_grave)
            elif event.kind in _LOGGED_KINDS:
                self._log.append(
                    {"time_s": event.time_s, "kind": event.kind, "text": event.text[:300]}
                )
            elif COMMAND.matches(event) and event.data.get("action") == "route":
                self._analysers[event.data["analyser"]]["path"] = event.data["arguments"][0]
            elif COMMAND.matches(event) and event.data.get("action") == "select_range":
                self._analysers[event.data["analyser"]]["range"] = event.data["arguments"][0]
            elif STEP.matches(event):
                self._sampling = event.data["mode"] if event.data.get("purpose") == "mode" else None
            elif WINDOW.matches(event):
                self._on_window(event.data)

    def _add_alarm(self, time_s: float, text: str, is_grave: bool) -> None:
        self._alarms.append(
            {
                "number": next(self._numbers),
                "time_s": time_s,
                "text": text[:300],
                "is_grave": is_grave,
            }
        )

    def _on_window(self, window: AnyWindow) -> None:
        if self._provisional and window["purpose"] == "mode":
            self._sampling = None
            if not window["cut_short"]:
                start_s, end_s = window["average_s"]
                self._provisional.add(window["mode"], Window(self._connected, start_s, end_s))

    def acknowledge(self, up_to: int) -> list[str]:
        """Clear the alarms up to this number, and give their texts."""
        cleared = []
        while self._alarms and self._alarms[0]["number"] <= up_to:
            cleared.append(self._alarms.popleft()["text"])
        return cleared

    def snapshot(self) -> RunState:
        session, panel, now_s = self._session, self._session.panel, self._connected.clock.now_s()
        prompt, end_s, plan = panel.prompt, panel.step_end_s, self._plan
        envelope = session.job.envelope
        rating, brake = (envelope.rating, envelope.load.brake) if envelope else (None, None)
        gases = [analyser.channel for analyser in plan.analysers] if plan else []
        ranges_c = {**sample_system_ranges_c(gases), **plan.warm_engine} if plan else {}
        return {
            "kind": session.job.kind,
            "simulated": any(self._connected.simulated()),
            "is_recording": session.journal.is_open,
            "time_s": now_s,
            "expected_s": panel.expected_s,
            "stage": panel.stage,
            "step": panel.step,
            "left_s": end_s - now_s if end_s is not None and end_s > now_s else None,
            "waiting_for": [str(what) for what in panel.waiting_for],
            "is_held": panel.is_held,
            "is_tripped": session.supervisor.is_tripped(),
            "engine": session.supervisor.engine.state if session.engine else None,
            "rating": {"speed_rpm": rating.speed_rpm, "power_kw": rating.power_kw}
            if rating
            else None,
            "is_crewed": session.job.is_crewed,
            "form": self._form(),
            "prompt": {
                "number": prompt.number,
                "question": prompt.question,
                "choices": list(prompt.choices),
                "hint": prompt.hint,
            }
            if prompt
            else None,
            "values": {name: self._reading(name, now_s) for name in self._stale_s},
            "bands": dict(panel.bands),
            "is_approaching": panel.is_approaching,
            "brake_unit": (brake.unit, brake.gain) if brake else ("N·m", 1.0),
            "ranges_c": {name: band for name, band in ranges_c.items() if name in self._stale_s},
            "analysers": self._analysers,
            "nox": self._nox_so_far(now_s),
            "alarms": list(self._alarms),
            "log": list(self._log),
        }

    def trends(self, span_s: float) -> Trends:
        """Each main channel's recent past, in the same few points however long the span."""
        now_s, found = self._connected.clock.now_s(), {}
        # On a fixed grid, so that the line does not shimmer as it moves.
        end_s = math.ceil(now_s / span_s * _TREND_BUCKETS) * span_s / _TREND_BUCKETS
        for name in (
            "speed_rpm",
            *filter(self._stale_s.__contains__, LOAD_CHANNELS),
            *(a["channel"] for a in self._analysers.values()),
        ):
            time_s, values, qualities = self._connected.series(name, end_s - span_s, end_s)
            peaks = Peaks(end_s - span_s, end_s, _TREND_BUCKETS)
            values = values.copy()
            values[qualities != GOOD] = math.nan
            peaks.add(time_s, values)
            times, line = peaks.line()
            found[name] = [(end_s - times).tolist(), [number(value) for value in line.tolist()]]
        return found

    def _reading(self, channel: str, now_s: float) -> tuple[float | None, str]:
        feed, at = self._connected.place(channel)
        time_s, values, qualities = feed.latest
        is_stale = now_s - time_s > patience_s(self._connected.clock, self._stale_s[channel])
        code = STALE if is_stale and qualities[at] == GOOD else qualities[at]
        return number(values[at]) if code == GOOD else None, QUALITY_NAMES[code]

    def _form(self) -> LiveForm | None:
        if (form := self._session.panel.form) is None:
            return None
        fields: list[LiveField] = [
            {"question": one.question, "echo": one.echo, "caution": one.caution}
            for one in form.fields
        ]
        return {"number": form.number, "title": form.title, "fields": fields}

    def _nox_so_far(self, now_s: float) -> NoxSoFar | None:
        if self._provisional and now_s - self._nox[0] >= 5:
            mode, recent = self._sampling, Window(self._connected, now_s - 60, now_s)
            self._nox = now_s, self._provisional.now((mode, recent) if mode else None)
        return self._nox[1]
