"""The notations that a survey decides. The limits here are read off the Rules' tables in 2.5."""

import math

import pytest

from tests.support.ships import assess, refusal, state

COLUMNS = "place,kind,quantity,value,outdoor_temp_c,persons_per_m2,background_db_a,distance_m"
FERRY = {"type": "other", "also_types": ["ro-ro-passenger"]}
INSULATED = {"insulation_db": "Laboratory report"}


def surveyed(folder, name, rows, evidence=None, **ship):
    """Each row is its kind, its quantity, its value, and then any of the conditions."""
    lines = [
        row if isinstance(row, str) else f"p{at}," + ",".join(map(str, row))
        for at, row in enumerate(rows)
    ]
    (folder / "survey.csv").write_text("\n".join([COLUMNS, *lines]), encoding="utf-8")
    ship = ship | {"seek": [name], "survey": "survey.csv"}
    return assess(folder, ship=ship, evidence=evidence or {})


def grade(result, family):
    held = [name for name in result["notations"] if name.startswith(family)]
    return int(held[0][-1]) if held else 0


def edges(table, step):
    """At each limit the grade is reached, and just past it only the next that allows more."""
    for kinds, limits in table.items():
        for kind in kinds.split():
            for limit in set(limits):
                for value in (limit, round(limit + step, 3)):
                    reached = [g for g, own in enumerate(limits, 1) if (own - value) * step >= 0]
                    yield kind, value, max(reached, default=0)


VIBRATION = {
    "passenger-superior-cabin": (2.2, 2.0, 1.7),
    "passenger-cabin": (3.0, 2.5, 2.0),
    "passenger-public passenger-open-deck bridge radio-room crew-public mess office": (4, 3.5, 3),
    "crew-cabin hospital": (3.2, 3.0, 2.8),
    "workshop": (6.5, 6.0, 5.0),
    "engine-control-room": (6.0, 5.0, 4.0),
}
NOISE = {
    "passenger-superior-cabin": (50, 47, 45),
    "passenger-cabin passenger-hospital crew-cabin hospital": (55, 52, 49),
    "passenger-public": (62, 58, 55),
    "theatre": (60, 55, 53),
    "passenger-open-deck": (73, 69, 65),
    "passenger-sports-deck passenger-deck-by-vent": (73 + 5, 69 + 5, 65 + 5),
    "office mess radio-room": (60, 57, 55),
    "crew-public": (65, 60, 57),
    "galley crew-open-deck engine-control-room": (75, 73, 70),
    "crew-deck-by-vent": (75 + 5, 73 + 5, 70 + 5),
    "bridge": (65, 63, 60),
    "workshop": (85, 85, 85),
    "machinery": (110, 110, 110),
}
INSULATION = {
    "passenger-superior-cabin/passenger-superior-cabin": (40, 42, 45),
    "passenger-cabin/passenger-cabin": (36, 38, 40),
    "passenger-superior-cabin/corridor": (37, 40, 42),
    "passenger-cabin/corridor": (34, 36, 38),
    "passenger-superior-cabin/stairway": (45, 47, 50),
    "passenger-cabin/stairway": (43, 45, 47),
    "passenger-superior-cabin/crew-public": (50, 50, 55),
    "passenger-cabin/passenger-public": (48, 48, 52),
    "passenger-cabin/dance-hall": (60, 60, 60),
    "passenger-cabin/machinery": (50, 53, 55),
    "dance-hall/stairway public/dance-hall": (52, 52, 52),
    "crew-cabin/crew-cabin": (35, 38, 40),
    "crew-cabin/corridor crew-cabin/stairway": (30, 32, 35),
    "crew-cabin/mess": (45, 45, 45),
}


def test_vibration_at_every_edge(tmp_path):
    for kind, value, expected in edges(VIBRATION, 0.01):
        result = surveyed(tmp_path, "VIB", [(kind, "vibration_mm_s", value)])
        assert grade(result, "VIB") == expected, (kind, value)


def test_noise_at_every_edge(tmp_path):
    for kind, value, expected in edges(NOISE, 0.1):
        result = surveyed(tmp_path, "NOI", [(kind, "noise_db_a", value)], INSULATED)
        assert grade(result, "NOI") == expected, (kind, value)


def test_insulation_at_every_edge(tmp_path):
    for kind, value, expected in edges(INSULATION, -0.1):
        rows = [("bridge", "noise_db_a", 50), (kind, "insulation_db", value)]
        assert grade(surveyed(tmp_path, "NOI", rows), "NOI") == expected, (kind, value)


@pytest.mark.parametrize(
    ("name", "kind", "quantity", "limit", "allowance", "of_ten"),
    [
        ("VIB3", "crew-cabin", "vibration_mm_s", 2.8, 0.3, 2),
        ("NOI3", "passenger-cabin", "noise_db_a", 49, 3, 2),
        ("NOI3", "passenger-public", "noise_db_a", 55, 3, 3),
        ("NOI3", "crew-cabin", "noise_db_a", 49, 3, 2),
        ("NOI3", "crew-cabin/crew-cabin", "insulation_db", 40, -3, 2),
        ("NOI3", "passenger-cabin/corridor", "insulation_db", 38, -3, 2),
    ],
)
def test_a_share_of_the_points_may_use_the_allowance(
    tmp_path, name, kind, quantity, limit, allowance, of_ten
):
    def is_held(count, share):
        values = [round(limit + share * allowance, 3)] * count + [limit] * (10 - count)
        evidence = {"noise_db_a": "a", "insulation_db": "b"} if name == "NOI3" else None
        result = surveyed(tmp_path, name, [(kind, quantity, value) for value in values], evidence)
        return name in result["notations"]

    assert (is_held(of_ten, 1), is_held(of_ten + 1, 0.1), is_held(1, 1.02)) == (True, False, False)


def test_quiet_crew_spaces_lend_no_allowance_to_passenger_cabins(tmp_path):
    rows = [("passenger-cabin", "noise_db_a", 50)] + [("crew-cabin", "noise_db_a", 40)] * 9
    assert grade(surveyed(tmp_path, "NOI", rows, INSULATED), "NOI") == 2


def test_one_cabin_that_is_read_many_times_is_one_space(tmp_path):
    rows = ["A,crew-cabin,noise_db_a,50", *["B,crew-cabin,noise_db_a,40"] * 9]
    assert grade(surveyed(tmp_path, "NOI", rows, INSULATED), "NOI") == 2


def test_the_result_says_what_it_rests_on(tmp_path):
    rows = [("crew-cabin", "vibration_mm_s", 2.9)] * 2 + [("bridge", "vibration_mm_s", 1)]
    rows += [("galley", "vibration_mm_s", 9), ("bridge", "noise_db_a", 60)]
    result = surveyed(tmp_path, "vib", rows)
    assert [state(result, name)["state"] for name in ("VIB2", "VIB3")] == ["met", "not-met"]
    assert state(result, "VIB2")["note"] == "3 points: 2 crew-cabin, 1 bridge"
    assert [text.rpartition(": ")[2] for text in result["warnings"]] == [
        "the Rules give no limit for galley",
        "no notation that is sought uses them",
    ]


def test_noise_alone_lacks_the_insulation_and_a_document_only_attests_it(tmp_path):
    rows = [("bridge", "noise_db_a", 60)]
    assert state(surveyed(tmp_path, "NOI", rows), "NOI1")["missing"] == [
        "survey rows of insulation_db"
    ]
    assert state(surveyed(tmp_path, "NOI", rows, INSULATED), "NOI3")["state"] == "attested"


def test_no_document_outweighs_a_point_that_fails(tmp_path):
    result = surveyed(
        tmp_path, "VIB", [("bridge", "vibration_mm_s", 9)], {"vibration_mm_s": "Report"}
    )
    assert state(result, "VIB1")["state"] == "not-met"


CLIMATE = {"temp_change_h": 1, "room_thermostats": "Drawing"} | dict.fromkeys(
    ("temp_tolerance_k", "humidity_pct", "air_speed_m_s", "fresh_air_m3_h", "air_changes_per_h"),
    "Report",
)


def climate(folder, *row, **evidence):
    return grade(surveyed(folder, "CL", [row], CLIMATE | evidence, **FERRY), "CL")


@pytest.mark.parametrize(
    ("table", "quantity", "step", "conditions"),
    [
        ({"passenger-cabin active-public": (0.35, 0.3, 0.25)}, "air_speed_m_s", 0.001, [45]),
        (
            {"hospital": (0.25, 0.2, 0.15), "quiet-public": (0.3, 0.25, 0.2)},
            "air_speed_m_s",
            0.001,
            [40],
        ),
        ({"passenger-cabin": (0.3, 0.25, 0.2)}, "air_speed_m_s", 0.001, [-5]),
        ({"passenger-cabin": (0.325, 0.275, 0.225)}, "air_speed_m_s", 0.001, [27.5]),
        ({"passenger-cabin": (30, 30, 35)}, "fresh_air_m3_h", -0.1, []),
        (
            {"quiet-public": (13, 17, 26), "active-public": (17, 25, 40)},
            "fresh_air_m3_h",
            -0.1,
            ["", 0.4],
        ),
        (
            {"quiet-public": (10, 11, 18), "active-public": (15, 18, 37)},
            "fresh_air_m3_h",
            -0.1,
            ["", 1.0],
        ),
        (
            {"quiet-public": (9, 10, 16), "active-public": (14, 15, 36)},
            "fresh_air_m3_h",
            -0.1,
            ["", 1.01],
        ),
        ({"hospital": (2, 2.5, 3)}, "air_changes_per_h", -0.01, []),
    ],
)
def test_climate_at_every_edge(tmp_path, table, quantity, step, conditions):
    for kind, value, expected in edges(table, step):
        assert climate(tmp_path, kind, quantity, value, *conditions) == expected, (kind, value)


@pytest.mark.parametrize(
    ("pct", "expected"),
    [(19.9, 1), (20, 2), (29.9, 2), (30, 3), (60, 3), (60.1, 1), (64.9, 1), (65, 0)],
)
def test_humidity_at_its_edges(tmp_path, pct, expected):
    assert climate(tmp_path, "passenger-cabin", "humidity_pct", pct) == expected


@pytest.mark.parametrize(
    ("kind", "outdoors_c", "temps_c"),
    [
        ("passenger-cabin", 0, (20, 22, 24)),
        ("passenger-cabin", 40, (26, 25, 24)),
        ("active-public", 15, (19, 21, 23)),
        ("quiet-public", 45, (27, 26, 25)),
        ("passenger-cabin", 20, (21.2, 22.6, 24)),
    ],
)
def test_temperature_within_the_users_tolerance(tmp_path, kind, outdoors_c, temps_c):
    def reached(temp_c):
        row = (kind, "room_temp_c", round(temp_c, 2), outdoors_c)
        return climate(tmp_path, *row, temp_tolerance_k=0.3)

    worse = math.copysign(1, temps_c[0] - temps_c[2])
    for at, temp_c in enumerate(temps_c, 1):
        assert [reached(temp_c + worse * off_k) for off_k in (-0.3, 0.3, 0.31)] == [at, at, at - 1]
    assert reached(temps_c[2] - worse * 0.31) == 0


def test_temperatures_that_a_document_leaves_unchecked_are_told_of(tmp_path):
    result = surveyed(tmp_path, "CL1", [("theatre", "room_temp_c", 35, 40)], CLIMATE, **FERRY)
    assert any("temperatures are not checked" in text for text in result["warnings"])


def test_no_document_completes_rows_that_lack_something(tmp_path):
    rows = [("passenger-cabin", "air_speed_m_s", 5)]
    result = surveyed(tmp_path, "CL1", rows, CLIMATE, **FERRY)
    assert state(result, "CL1")["missing"] == ["survey.outdoor_temp_c"]


@pytest.mark.parametrize(("name", "expected"), [("VIB", 1), ("VIB3", 3)])
def test_a_document_alone_attests_the_grade_that_is_named(tmp_path, name, expected):
    result = assess(tmp_path, ship={"seek": [name]}, evidence={"vibration_mm_s": "Report"})
    assert (grade(result, "VIB"), len(result["warnings"])) == (expected, name == "VIB")


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("VIB1", ("dance-hall", "vibration_mm_s", 4.4)),
        ("NOI1", ("dance-hall", "noise_db_a", 66)),
        ("NOI1", ("dance-hall/crew-cabin", "insulation_db", 41)),
        ("NOI1", ("theatre/passenger-cabin", "insulation_db", 44)),
        ("CL1", ("dance-hall", "air_speed_m_s", 0.36, 40)),
    ],
)
def test_dance_halls_and_theatres_are_public_spaces(tmp_path, name, row):
    assert state(surveyed(tmp_path, name, [row], **FERRY), name)["state"] == "not-met"


def test_a_side_is_one_in_capitals_too(tmp_path):
    rows = [f"{side},under-way,radiated_db_a,50,,,30" for side in ("port", "Port") * 2]
    missing = state(surveyed(tmp_path, "RN", rows), "RN")["missing"]
    assert "readings on the ship's other side, under-way" in missing


@pytest.mark.parametrize(
    ("evidence", "expected"),
    [
        ({"temp_change_h": 2}, 1),
        ({"temp_change_h": 2.1}, 0),
        ({"temp_change_h": 1.5}, 2),
        ({"room_thermostats": False, "room_temp_control": "Drawing"}, 2),
    ],
)
def test_the_climate_plant(tmp_path, evidence, expected):
    assert climate(tmp_path, "passenger-cabin", "humidity_pct", 50, **evidence) == expected


def test_a_temperature_lacks_its_tolerance_and_the_weather(tmp_path):
    evidence = {key: value for key, value in CLIMATE.items() if key != "temp_tolerance_k"}
    rows = [("passenger-cabin", "room_temp_c", 24), ("passenger-cabin", "room_temp_c", 24, 30)]
    assert state(surveyed(tmp_path, "CL", rows, evidence, **FERRY), "CL1")["missing"] == [
        "survey.outdoor_temp_c",
        "evidence.temp_tolerance_k",
    ]
    assert state(surveyed(tmp_path, "CL", rows, evidence), "CL1")["state"] == "not-applicable"


@pytest.mark.parametrize(
    ("band", "limit_db"),
    [
        ("10", 168),
        ("315", 168),
        ("400 Hz", 166.367),
        ("1 kHz", 160),
        ('"10,000"', 148),
        ("100k", 136),
    ],
)
def test_underwater_noise_at_its_line(tmp_path, band, limit_db):
    states = [
        state(surveyed(tmp_path, "UW", [f"{band},,underwater_db,{limit_db + off}"]), "UW")["state"]
        for off in (-0.001, 0.01)
    ]
    assert states == ["met", "not-met"]


def radiated(folder, first_db, second_db=None, background_db=30, distance_m="", kind="under-way"):
    rows = [
        f"{side},{one},radiated_db_a,50,,,30"
        for one in ("under-way", "port-day", "port-night")
        for side in ("port", "starboard") * 2
    ]
    rows = [row for row in rows if not row.startswith(f"port,{kind},")]
    rows += [
        f"port,{kind},radiated_db_a,{db},,,{background_db},{distance_m}"
        for db in (first_db, second_db or first_db)
    ]
    return state(surveyed(folder, "RN", rows), "RN")["state"]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"first_db": 65}, "met"),
        ({"first_db": 65.1}, "not-met"),
        ({"first_db": 65, "kind": "port-day"}, "met"),
        ({"first_db": 65.1, "kind": "port-day"}, "not-met"),
        ({"first_db": 60, "kind": "port-night"}, "met"),
        ({"first_db": 60.1, "kind": "port-night"}, "not-met"),
        ({"first_db": 66, "background_db": 60}, "met"),
        ({"first_db": 66, "background_db": 57}, "met"),
        ({"first_db": 66, "background_db": 56.5}, "not-met"),
        ({"first_db": 66, "background_db": 60.1}, "lacks-data"),
        ({"first_db": 60, "background_db": ""}, "lacks-data"),
        ({"first_db": 63.5, "second_db": 66.5}, "met"),
        ({"first_db": 60, "second_db": 63.1}, "lacks-data"),
        ({"first_db": 65, "distance_m": 27}, "met"),
        ({"first_db": 65 - 20 * math.log10(2) - 0.01, "distance_m": 50}, "met"),
        ({"first_db": 59.1, "distance_m": 50}, "not-met"),
    ],
)
def test_radiated_noise_with_its_corrections(tmp_path, keys, expected):
    assert radiated(tmp_path, **keys) == expected


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("A,crew-cabn,noise_db_a,50", "did you mean crew-cabin"),
        ("A,bridge,noise,50", "did you mean noise_db_a"),
        ("A,bridge,noise_db_a,", "is empty"),
        ("A,bridge,noise_db_a,loud", "loud"),
        ("A,bridge,vibration_mm_s,-2", "impossible"),
        ("low,,underwater_db,150", "not a band's frequency"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, words):
    (tmp_path / "s.csv").write_text(f"place,kind,quantity,value\nB,bridge,noise_db_a,50\n{row}\n")
    error = refusal(tmp_path, ship={"seek": ["NOI"], "survey": "s.csv"})
    assert (words in error, "row 3" in error) == (True, True), error


def test_a_place_that_begins_with_a_hash_is_never_dropped_in_silence(tmp_path):
    rows = ["#3 cabin,crew-cabin,vibration_mm_s,3.1", "# old,crew-cabin,vibration_mm_s,9"]
    result = surveyed(tmp_path, "VIB", rows)
    assert (grade(result, "VIB"), ["left out" in text for text in result["warnings"]]) == (
        1,
        [True],
    )
