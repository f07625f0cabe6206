"""The attained EEDI, against the rules' worked examples and the formula written out."""

import pytest

from tests.support.ships import AUXILIARY_CO2, MAIN, MAIN_CO2, assess, refusal, run_ship, step

WORK = 81200 * 14


def dual(gas_g_kwh, pilot_g_kwh, **more):
    gas = {"gas_fuel": "lng", "gas_sfc_g_kwh": gas_g_kwh, "pilot_sfc_g_kwh": pilot_g_kwh}
    return {"fuel": "diesel"} | gas | more


def tanks(lng_m3, hfo_m3):
    rows = [("lng", lng_m3, 450, 0.95), ("hfo", hfo_m3, 991, 0.98), ("diesel", 400, 900, 0.98)]
    keys = ("fuel", "volume_m3", "density_kg_m3", "filling")
    return [dict(zip(keys, row, strict=True)) for row in rows]


PLAIN = MAIN | {"mcr_kw": 5000, "sfc_g_kwh": 180}
ON_GAS, ON_BOTH = dual(160, 7, sfc_g_kwh=None), dual(160, 7, sfc_g_kwh=187)
EXAMPLES = [
    ([MAIN], {}, [], 3.76, None),
    ([dual(136, 6, mcr_kw=9930)], ON_GAS, tanks(3100, 1200), 2.78, 0.5068),
    ([dual(136, 6, mcr_kw=9930, sfc_g_kwh=165)], ON_BOTH, tanks(600, 1800), 3.61, 0.1261),
    ([PLAIN, dual(158, 6, mcr_kw=4000)], ON_GAS, tanks(1000, 1200), 3.28, 0.5195),
    # The rules print 3.54, from a C_F of 2.75 for diesel.
    ([PLAIN, dual(158, 6, mcr_kw=4000, sfc_g_kwh=185)], ON_BOTH, tanks(600, 1200), 3.56, 0.3462),
]


@pytest.mark.parametrize("service", ["international", "domestic"])
@pytest.mark.parametrize(("main", "auxiliary", "tank", "eedi", "f_df_gas"), EXAMPLES)
def test_the_worked_examples(tmp_path, service, main, auxiliary, tank, eedi, f_df_gas):
    result = assess(
        tmp_path, ship={"service": service}, main_engine=main, auxiliary=auxiliary, tank=tank
    )
    assert result["attained_eedi"] == pytest.approx(eedi, abs=0.005)
    assert result["f_df_gas"] == pytest.approx(f_df_gas, abs=0.00005)


def test_the_result_names_the_edition_and_follows_the_phase(tmp_path):
    first, second = run_ship(tmp_path), run_ship(tmp_path, ship={"phase": 2, "declared": ["COM"]})
    assert (first.code, second.code) == (0, 1)
    assert "2020 edition" in first.out
    assert "G-ECO(CD14)" in first.out
    assert "G-ECO" not in second.out


def test_dual_fuel_needs_its_tanks_and_its_liquid_mode(tmp_path):
    main = [dual(136, 6, mcr_kw=9930)]
    assert "tank: has none for lng" in refusal(tmp_path, main_engine=main)
    assert "main_engine[1].sfc_g_kwh" in refusal(tmp_path, main_engine=main, tank=tanks(600, 1800))


def test_gas_by_heat_and_f_df_gas_at_most_one(tmp_path):
    engine = dual(0, 6, mcr_kw=1000, gas_sfc_kj_kwh=7200)
    del engine["gas_sfc_g_kwh"]
    result = assess(tmp_path, main_engine=[MAIN, engine], tank=tanks(3100, 1200))
    assert (result["engines"][1]["gas_sfc_g_kwh"], result["f_df_gas"]) == (pytest.approx(150), 1)


@pytest.mark.parametrize(("mcr_kw", "auxiliary_kw"), [(9999, 499.95), (10_000, 500), (20_000, 750)])
def test_auxiliary_power(tmp_path, mcr_kw, auxiliary_kw):
    result = assess(tmp_path, main_engine=[MAIN | {"mcr_kw": mcr_kw / 2, "count": 2}])
    assert result["power_kw"]["auxiliary"] == pytest.approx(auxiliary_kw)


def test_auxiliaries_weigh_by_power_and_emergency_ones_not_at_all(tmp_path):
    sets = [
        {"mcr_kw": 500, "count": 3, "fuel": "diesel", "sfc_g_kwh": 200},
        {"mcr_kw": 500, "fuel": "hfo", "sfc_g_kwh": 220},
        {"mcr_kw": 900, "emergency": True},
    ]
    expected = 0.75 * 200 * 3.206 + 0.25 * 220 * 3.114
    assert step(assess(tmp_path, auxiliary=sets), "CO2_AE") == pytest.approx(expected)


@pytest.mark.parametrize(("rated_kw", "from_shaft_kw"), [(400, 225), (2000, 496.5)])
def test_a_shaft_generator_deducts_p_ae_at_most(tmp_path, rated_kw, from_shaft_kw):
    result = assess(tmp_path, shaft_generator=[{"rated_kw": rated_kw}])
    co2_g_h = 7447.5 * MAIN_CO2 + (496.5 - from_shaft_kw) * AUXILIARY_CO2
    assert result["power_kw"]["main"] == pytest.approx(7447.5 - from_shaft_kw)
    assert result["attained_eedi"] == pytest.approx(co2_g_h / WORK)


def test_limited_power_leaves_p_ae_alone(tmp_path):
    result = assess(tmp_path, ship={"limited_power_kw": 8000}, shaft_generator=[{"rated_kw": 400}])
    co2_g_h = (6000 + 225) * MAIN_CO2 + (496.5 - 225) * AUXILIARY_CO2
    assert result["attained_eedi"] == pytest.approx(co2_g_h / WORK)


@pytest.mark.parametrize("limit_kw", [None, 11_700, 10_000])
def test_a_shaft_motor(tmp_path, limit_kw):
    """Engine and motor give 7447.5 + 1282.5 kW at the shaft, which is 75 % of 11,640 kW."""
    result = assess(
        tmp_path,
        ship={"generator_efficiency": 0.9, "limited_power_kw": limit_kw},
        shaft_motor=[{"rated_kw": 1800, "efficiency": 0.95}],
        innovation=[{"saves": "propulsion", "power_kw": 200, "availability": 0.5}],
    )
    mean = (7447.5 * MAIN_CO2 + 1500 * AUXILIARY_CO2) / 8947.5
    propelling_kw = 7500 if limit_kw == 10_000 else 8947.5
    co2_g_h = (propelling_kw - 100) * mean + (0.025 * 11_930 + 250) * AUXILIARY_CO2
    assert result["attained_eedi"] == pytest.approx(co2_g_h / WORK)


def test_innovations_and_weather(tmp_path):
    saving = [
        {"saves": "propulsion", "power_kw": 400, "availability": 0.5},
        {"saves": "electricity", "power_kw": 100, "availability": 1},
    ]
    result = assess(tmp_path, ship={"f_w": 0.9}, innovation=saving)
    eedi = (7247.5 * MAIN_CO2 + 396.5 * AUXILIARY_CO2) / WORK
    assert (result["attained_eedi"], result["attained_eedi_weather"]) == pytest.approx(
        (eedi, eedi / 0.9)
    )


def test_a_container_ship_carries_70_percent_but_is_judged_on_all(tmp_path):
    result = assess(tmp_path, ship={"type": "container"})
    assert result["attained_eedi"] == pytest.approx(3.7596 / 0.7, abs=0.001)
    assert result["reference_line"] == pytest.approx(174.22 * 81200**-0.201)


LNG_SHIP = {"type": "lng-carrier", "cargo_volume_m3": 170_000}
GAS_ENGINE = {"mcr_kw": 30_000, "fuel": "lng", "sfc_g_kwh": 140}


@pytest.mark.parametrize(
    ("lng", "added_kw"),
    [
        ({"reliquefied_share": 0.5, "boil_off_pct_day": 0.1}, 170 * 15.1422 * 0.5),
        ({"compressor": "high-pressure"}, 0.33 * 140 * 22.5),
        ({"compressor": "low-pressure"}, 450),
    ],
)
def test_an_lng_carriers_cargo_machinery(tmp_path, lng, added_kw):
    result = assess(tmp_path, ship=LNG_SHIP, main_engine=[GAS_ENGINE], lng=lng)
    assert result["power_kw"]["auxiliary"] == pytest.approx(1000 + added_kw, abs=0.02)


@pytest.mark.parametrize(("limit_kw", "motors_kw"), [(None, 24e3), (24e3, 24e3), (20e3, 20e3)])
def test_a_diesel_electric_lng_carrier(tmp_path, limit_kw, motors_kw):
    result = assess(
        tmp_path,
        ship=LNG_SHIP | {"propulsion": "diesel-electric", "limited_power_kw": limit_kw},
        main_engine=[GAS_ENGINE],
        auxiliary=None,
        propulsion_motor=[{"rated_kw": 12_000}] * 2,
    )
    assert result["attained_eedi"] == pytest.approx(
        (0.83 * motors_kw / 0.913 + 850) * 140 * 2.75 / WORK
    )


def test_a_steam_lng_carrier(tmp_path):
    result = assess(
        tmp_path,
        ship=LNG_SHIP | {"propulsion": "steam-turbine"},
        main_engine=[{"mcr_kw": 25_000}],
        auxiliary=None,
        lng={"turbo_generator": True, "boiler_fuel_kg_h": 5000},
    )
    assert result["power_kw"]["main"] == pytest.approx(20_750)
    assert result["attained_eedi"] == pytest.approx(5e6 * 2.75 / WORK)


def test_a_cruise_ship_counts_by_gross_tonnage(tmp_path):
    (tmp_path / "loads.csv").write_text("Group,Pr,ku\nF,9700,1\n")
    ship = {"type": "cruise", "propulsion": "diesel-electric", "gross_tonnage": 100_000}
    result = assess(
        tmp_path,
        ship=ship | {"dwt": None, "generator_efficiency": 0.97, "power_table": "loads.csv"},
        main_engine=None,
        shaft_motor=[{"rated_kw": 38_800, "efficiency": 0.95}],
    )
    assert result["attained_eedi"] == pytest.approx(40_000 * AUXILIARY_CO2 / 1_400_000)
    assert result["required_eedi"] == pytest.approx(0.95 * 170.84 * 100_000**-0.214)


@pytest.mark.parametrize(
    ("ship", "words"),
    [
        ({"type": "tug"}, "do not cover 'tug'"),
        ({"type": "passenger"}, "do not cover 'passenger'"),
        ({"type": "bulk-carier"}, "did you mean bulk-carrier?"),
        ({"type": "general-cargo", "service": "domestic"}, "in domestic service (4.2.1.2)"),
        ({"also_types": ["barge"]}, "do not cover 'barge'"),
        ({"type": "cruise"}, "with conventional propulsion"),
        ({"propulsion": "diesel-electric"}, "with diesel-electric propulsion"),
        ({"polar_category_a": True}, "2.3.1.4"),
        ({"ice_class": "Arctic"}, "IA Super"),
        ({"declared": ["OIL1", "OIL2"]}, "not both"),
        (
            {
                "type": "ro-ro-cargo",
                "length_m": 180,
                "breadth_m": 30,
                "draught_m": 8,
                "displacement_m3": 2100,
            },
            "block coefficient of 0.05",
        ),
        ({"phase": None}, "ship.phase: is missing"),
        ({"type": "general-cargo"}, "ship.length_m: is missing"),
    ],
)
def test_what_the_rules_do_not_cover_gets_no_number(tmp_path, ship, words):
    assert words in refusal(tmp_path, ship=ship)


def test_another_type_has_notations_but_no_eedi(tmp_path):
    ship = {"type": "other", "sulphur_pct": 0.1, "dwt": None}
    result = assess(tmp_path, ship=ship)
    assert (result["attained_eedi"], result["notations"]) == (None, ["SEC"])
    assert run_ship(tmp_path, "--report", tmp_path / "r.html", ship=ship).code == 0
