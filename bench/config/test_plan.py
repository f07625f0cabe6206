"""Joins a test file and a cell file into the plan that the procedures follow."""

from dataclasses import replace

from bench.config.cell_file import CellFile
from bench.config.test_file import TestFile
from bench.emissions.inputs import gas_of, needs, used_columns
from bench.problems import nearest
from sequences.gas_criteria import SAMPLE_FLOW
from sequences.plan import Plan, Timing

_GREENHOUSE_GASES = ("hc_cutter", "ch4", "n2o")


def make_plan(test: TestFile, cell: CellFile) -> Plan:
    given, rules, engine = test.tables.timing, test.rules, test.engine
    analysers = [
        replace(analyser, ranges=tuple(one for one in analyser.ranges if one.in_tests))
        for analyser in cell.analysers
        if analyser.gas not in _GREENHOUSE_GASES
    ]
    makers_s = max((analyser.warm_up_s for analyser in analysers), default=0.0)
    sample_s = given.sample_s or rules.sample_s
    timing = Timing(
        max(0.0, makers_s - given.already_warm_s) if given.warm_up_s is None else given.warm_up_s,
        given.zero_span_s or rules.zero_span_s,
        given.stabilise_s or rules.stabilise_s,
        sample_s,
        given.average_s or min(rules.average_s, sample_s),
        given.purge_s,
        given.patience_s,
        given.attempts,
    )
    declared = test.declared(test.modes[0].name)
    measured = used_columns(test.method, cell.channels | set(declared))
    pressures = {
        key: getattr(engine, key) for key in ("intake_depression_kpa", "back_pressure_kpa")
    }
    return Plan(
        rating=test.rating,
        modes=test.modes,
        analysers=analysers,
        timing=timing,
        rules=rules,
        channels=frozenset(cell.channel_owners),
        required_channels=[c for c in measured if c in cell.channel_owners and c not in declared],
        leak_check=cell.cell.leak_check or ("vacuum" if SAMPLE_FLOW in cell.channels else "step"),
        step_leak_limit_pct=cell.cell.step_leak_limit_pct,
        f_a_exponents=test.method.f_a_exponents,
        f_a_decides=test.f_a_decides,
        warm_engine={"coolant_temp_c": engine.coolant_range_c, "oil_temp_c": engine.oil_range_c},
        rated_pressures_kpa={key: kpa for key, kpa in pressures.items() if kpa is not None},
    )


def part_in_use(cell: CellFile, plan: Plan) -> CellFile:
    """The cell without the analysers that this test has no use for."""
    idle = {a.channel for a in cell.analysers} - {a.channel for a in plan.analysers}
    idle -= {limit.channel for limit in cell.tables.limits}
    return cell.with_only(
        [
            name
            for name, one in cell.instruments.items()
            if one.settings.outputs or not idle.issuperset(one.settings.channels)
        ]
    )


def require_equipped(test: TestFile, cell: CellFile) -> None:
    """Refuse a cell that cannot measure what this emission test needs, before any fuel is burnt."""
    available = cell.channels | set(test.declared(test.modes[0].name))
    for need in needs(test.method):
        if not available.intersection(need.columns):
            alike = nearest(need.columns[0], cell.channels, 0.8)
            hint = f"; is {alike} meant to be it?" if alike else ""
            cause = f"no instrument has the channel {' or '.join(need.columns)}, {need.why}{hint}"
            raise cell.source.error(("instruments",), cause)
    for channel in ("speed_rpm", "torque_nm"):
        if channel not in cell.channel_owners:
            cause = f"no instrument has the channel {channel}, by which a mode is held"
            raise cell.source.error(("instruments",), cause)
    calibrated = {analyser.channel for analyser in cell.analysers}
    for channel in used_columns(test.method, available):
        if gas_of(channel) and channel not in calibrated:
            cause = f"{channel} needs a table here, with its ranges and span bottles"
            raise cell.source.error(("analysers",), cause)
    if cell.cell.leak_check == "vacuum" and SAMPLE_FLOW not in cell.channel_owners:
        raise cell.source.error(("cell", "leak_check"), f"vacuum needs the channel {SAMPLE_FLOW}")
