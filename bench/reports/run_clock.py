"""A run's times of day, in the zone of the PC that ran it and in UTC."""

import datetime
from dataclasses import dataclass
from typing import NamedTuple

from bench.language import Words
from bench.results.common import RecordFacts


class Zone(NamedTuple):
    """A way to tell the time, and what a document calls it."""

    name: Words
    tz: datetime.timezone


_UTC = Zone(Words("UTC", "UTC"), datetime.UTC)


def zones_of(utc_offset_min: int | None) -> list[Zone]:
    """Local time, where it is known and differs, and then UTC.

    The zone of the PC that writes the report never comes into it.
    """
    if not utc_offset_min:
        return [_UTC]
    tz = datetime.timezone(datetime.timedelta(minutes=utc_offset_min))
    return [Zone(Words("local time, {}", "当地时间 {}").filled(tz.tzname(None)), tz), _UTC]


def date_and_time(moment: datetime.datetime, zones: list[Zone]) -> str:
    """Such as "2026-03-14 09:30 UTC+08:00 (2026-03-14 01:30 UTC)"."""
    local, *utc = (f"{moment.astimezone(zone.tz):%Y-%m-%d %H:%M %Z}" for zone in zones)
    return f"{local} ({utc[0]})" if utc else local


@dataclass(frozen=True)
class RunClock:
    """Turns the seconds since a run's start into times of day."""

    started: datetime.datetime
    duration_s: float
    zones: list[Zone]

    @classmethod
    def of(cls, record: RecordFacts) -> "RunClock":
        started = datetime.datetime.fromisoformat(record["started_utc"])
        return cls(started, record["duration_s"], zones_of(record.get("utc_offset_min")))

    def moment(self, time_s: float, zone: Zone) -> datetime.datetime:
        return (self.started + datetime.timedelta(seconds=time_s)).astimezone(zone.tz)

    def headings(self) -> list[Words]:
        if not self.zones[1:]:
            return [Words("Time, UTC", "时间 UTC")]
        return [Words(en[:1].upper() + en[1:], zh) for (en, zh), _ in self.zones]

    def times(self, time_s: float) -> list[str]:
        """One for each zone, with the day if the run passed midnight in any."""
        has_days = any(
            self.moment(0, zone).date() != self.moment(self.duration_s, zone).date()
            for zone in self.zones
        )
        layout = "%m-%d %H:%M:%S" if has_days else "%H:%M:%S"
        return [self.moment(time_s, zone).strftime(layout) for zone in self.zones]
