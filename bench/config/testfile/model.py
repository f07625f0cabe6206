"""The test file, and what follows from it: the cycle, the limit and the method."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

from bench.config.testfile.method_tables import CutterTable
from bench.config.testfile.tables import EngineTable, TestTable, TestTables
from bench.config.testfile.tiers import Ruling, required_tier
from bench.config.toml_files import Source
from bench.emissions import limits, on_board
from bench.emissions.fuels import GASEOUS
from bench.emissions.method import Curve, Method
from bench.emissions.nte import Zone
from sequences import cycles
from sequences.atmosphere import F_A_EXPONENTS
from sequences.cycles import Mode, Rating
from sequences.plan import GBT_RULES, MONITORING_RULES, Rules

# For an engine whose idle speed is not declared, which only C1 needs to measure.
_IDLE_SHARE = 0.4
OWN_CYCLE = "custom"


@dataclass(frozen=True)
class TestFile:
    """A test file, with the cycle, rating, limit and method that follow from its tables."""

    __test__ = False  # Not a test case, whatever pytest makes of the name.
    source: Source
    tables: TestTables

    @property
    def engine(self) -> EngineTable:
        return self.tables.engine

    @property
    def options(self) -> TestTable:
        """The `[test]` table."""
        return self.tables.test

    @property
    def cycle(self) -> str:
        use = self.options.use
        return self.options.cycle or (cycles.CYCLE_FOR_USE[use] if use else OWN_CYCLE)

    @cached_property
    def ruling(self) -> Ruling | None:
        ship = self.tables.installation
        try:
            return required_tier(ship, self.engine.rated_power_kw) if ship else None
        except ValueError as error:
            raise self.source.error(("installation",), str(error)) from None

    @property
    def tier(self) -> int | None:
        """The tier to judge by.

        None under GB/T 15097, and for an engine that no tier applies to.
        """
        if self.method.is_gbt:
            return None
        return self.options.tier or (self.ruling.tier if self.ruling else None)

    @property
    def limit_speed_rpm(self) -> float:
        """The speed that sets the limit: in a family, its fastest member's (GD13-2015 2.2.3)."""
        family = self.tables.family
        speeds = (
            [family.highest_speed_rpm or 0, *(m.rated_speed_rpm for m in family.member)]
            if family
            else []
        )
        return max([self.engine.rated_speed_rpm, *speeds])

    @property
    def limit_g_kwh(self) -> float | None:
        """The NOx limit, unrounded and before any allowance."""
        by_tier = limits.nox_limit_g_kwh(self.tier, self.limit_speed_rpm) if self.tier else None
        return self.options.nox_limit_g_kwh or by_tier

    @property
    def allowance_pct(self) -> float:
        if not self.options.method.startswith("on-board"):
            return 0.0
        is_residual = bool(self.tables.fuel and self.tables.fuel.type == "residual")
        return on_board.allowance_pct(
            is_residual, self.tables.on_board.survey == "pre-certification"
        )

    @property
    def limit_with_allowance_g_kwh(self) -> float | None:
        """The NOx limit that the result is held to, unrounded."""
        limit_g_kwh = self.limit_g_kwh
        return None if limit_g_kwh is None else limit_g_kwh * (1 + self.allowance_pct / 100)

    @cached_property
    def rating(self) -> Rating:
        engine = self.engine
        middle_rpm = engine.intermediate_speed_rpm or cycles.intermediate_speed_rpm(
            engine.rated_speed_rpm, engine.max_torque_speed_rpm or 0
        )
        slowest_share = min([_IDLE_SHARE, *(mode.speed_pct / 100 for mode in self.tables.mode)])
        return Rating(
            engine.rated_power_kw,
            engine.rated_speed_rpm,
            engine.idle_speed_rpm or slowest_share * engine.rated_speed_rpm,
            engine.idle_tolerance_rpm or 0.0,
            middle_rpm,
            engine.intermediate_torque_nm or 0.0,
            engine.e2_low_speed_rpm,
        )

    def point(self, name: str, power_pct: float, speed_pct: float) -> Mode:
        """An unweighted point, in % of the rating."""
        rating, aux_kw = self.rating, self.declared(name).get("aux_power_kw", 0.0)
        speed_rpm, power_kw = rating.speed_rpm * speed_pct / 100, rating.power_kw * power_pct / 100
        return replace(cycles.point_mode(name, speed_rpm, power_kw, rating), aux_power_kw=aux_kw)

    @cached_property
    def modes(self) -> list[Mode]:
        """The weighted modes."""
        if self.tables.mode:
            return [
                replace(
                    self.point(str(n), m.power_pct, m.speed_pct),
                    weight=m.weight,
                    cap_exempt=m.power_pct <= 10,
                )
                for n, m in enumerate(self.tables.mode, 1)
            ]
        modes = cycles.cycle_modes(self.cycle, self.rating)
        return [
            replace(m, aux_power_kw=self.declared(m.name).get("aux_power_kw", 0.0)) for m in modes
        ]

    @property
    def rules(self) -> Rules:
        if self.method.is_gbt:
            return GBT_RULES
        return MONITORING_RULES if self.options.method == "on-board-monitoring" else Rules()

    @property
    def f_a_decides(self) -> bool:
        return self.options.approval == "family" and not (
            self.method.on_board or self.method.is_gbt
        )

    @property
    def nte_zone(self) -> Zone:
        return Zone(self.cycle, self.rating, self.tables.nte.zone)

    @property
    def burns_methane(self) -> bool:
        return any(fuel.methane_share for fuel in self.method.fuels.values())

    @cached_property
    def method(self) -> Method:
        tables, ship = self.tables, self.tables.on_board
        is_gbt = self.options.standard == "gbt-15097-1994"
        fuels = [fuel for fuel in (tables.fuel, tables.gas_fuel) if fuel]
        gas_only = tables.gas_only.apply and all(fuel.type in GASEOUS for fuel in fuels)
        test_bed: dict[str, Curve] = {}
        for column, points, bed_mj_kg, fuel in (
            ("fuel_kg_h", ship.test_bed_fuel, ship.test_bed_lhv_mj_kg, tables.fuel),
            ("gas_fuel_kg_h", ship.test_bed_gas_fuel, ship.test_bed_gas_lhv_mj_kg, tables.gas_fuel),
        ):
            if points and bed_mj_kg and fuel and fuel.lhv_mj_kg:
                # GD13-2015 6.3.1.4: the same heat takes more of a poorer fuel.
                test_bed[column] = [(kw, kg_h * bed_mj_kg / fuel.lhv_mj_kg) for kw, kg_h in points]
        cutter = tables.cutter
        return Method(
            fuel=tables.fuel.to_fuel() if tables.fuel else None,
            gas_fuel=tables.gas_fuel.to_fuel() if tables.gas_fuel else None,
            exhaust_flow=self.options.exhaust_flow,
            f_a_exponents=tables.gas_only.f_a_exponents
            if gas_only
            else F_A_EXPONENTS[self.engine.aspiration],
            charge_air_cooled=self.engine.charge_air_cooled and not is_gbt,
            cooler_vapour_kpa=self.options.cooler_vapour_kpa,
            gas_only_k_hd=tables.gas_only.k_hd if gas_only else (),
            is_gbt=is_gbt,
            on_board=self.options.method != "test-bed",
            cutter=(sum(cutter.methane_efficiency) / 2, sum(cutter.ethane_efficiency) / 2)
            if cutter
            else None,
            generator_efficiency=ship.generator_efficiency,
            propeller_curve=ship.propeller_curve or (),
            test_bed_fuel=test_bed,
        )

    def declared(self, mode: str) -> dict[str, float]:
        """Mode table figures that the file states, so that no instrument needs to."""
        ghg = self.tables.ghg
        stated = {
            "aux_power_kw": self.engine.aux_power_kw,
            "charge_ref_temp_c": self.engine.charge_ref_temp_c,
            "crankcase_ch4_g_h": ghg.crankcase_ch4_g_h if ghg else None,
        }
        return {key: v for key, given in stated.items() if (v := for_mode(given, mode)) is not None}

    def unstated_at(self, mode: str, measured: Collection[str]) -> tuple[str, ...]:
        """The key of a list by mode that this extra point needs, if there is one."""
        aux_kw = self.engine.aux_power_kw
        if aux_kw and for_mode(aux_kw, mode) is None and "aux_power_kw" not in measured:
            return "engine", "aux_power_kw"
        given = (
            v for c in self.tables.correction for v in (c.measured, c.reference, c.sensitivity_pct)
        )
        return (
            ("correction",) if "-" in mode and any(for_mode(v, mode) is None for v in given) else ()
        )

    def with_cutter(self, cutter: CutterTable) -> "TestFile":
        return TestFile(self.source, self.tables.model_copy(update={"cutter": cutter}))


def for_mode(given: float | list[float] | None, mode: str) -> float | None:
    """A mode's value, from one figure for all or a list by mode. An extra point may have none."""
    if isinstance(given, list):
        if mode.isdigit():
            return given[int(mode) - 1]
        return given[0] if len(set(given)) == 1 else None
    return given
