"""A certification test does not start with a lapsed item, unless the operator gives a reason."""

import datetime
from collections.abc import Mapping

from bench.config.cell import CellFile
from bench.config.emission_plan import make_plan
from bench.config.testfile.model import TestFile
from bench.problems import InputError
from bench.register.due import Standing
from bench.register.entries import note_bottles
from bench.results.common import Admission
from instruments.roles import Identity


def admit(
    test: TestFile, cell: CellFile, reason: str | None, identities: Mapping[str, Identity | None]
) -> Admission:
    """Refuse a test with a lapsed item and no reason, or give what goes into its record."""
    plan, today = make_plan(test, cell), datetime.date.today()
    channels = {*plan.required_channels, "torque_nm", *cell.tables.typed}
    channels |= cell.channels & {"back_pressure_kpa", "probe_temp_c", "fuel_temp_c"}
    standing = Standing(cell, identities, today, test)
    items = standing.items(channels, plan.analysers)
    lapsed = [f"  {item.subject}, {item.what}: {item.note}" for item in items if item.lapsed]
    reason = (reason or "").strip()
    if lapsed and not reason:
        lines = [
            "these have lapsed:",
            *lapsed,
            'Put them right, or start anyway with --reason "why"',
        ]
        raise InputError(cell.source.name, "\n".join(lines))
    if not any(identity and identity.simulated for identity in identities.values()):
        note_bottles(cell, today)
    return {"items": [item.to_json() for item in items], "reason": reason if lapsed else None}
