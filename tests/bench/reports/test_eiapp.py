"""One EIAPP page for an engine that was tested more than once."""

import pytest

from tests.support.documents import lines_of
from tests.support.tables import calc, example_rows, example_test, scaled, write_rows


def with_another(folder, **changes):
    """The worked example at Tier II, with a test in which it gave a quarter of the NOx."""
    (other := folder / "other").mkdir()
    table = write_rows(other / "modes.csv", scaled(example_rows(), "nox_dry_ppm", 0.25))
    pair = f"{example_test(other, **changes)}={table}"
    return calc(folder, options=("--report", folder / "report.html", "--with", pair))


def test_two_tiers_stand_on_one_page(tmp_path):
    assert with_another(tmp_path, test={"tier": 3}).code == 0
    assert [
        line for line in lines_of(tmp_path / "report.html") if line[:5] in ("1.9.5", "1.9.6")
    ] == [
        "1.9.5 Applicable NOx limit, regulation 13.4 7.8 g/kWh",
        "1.9.5 Applicable NOx limit, regulation 13.5.1 2.0 g/kWh",
        "1.9.6 NOx emission value, E3, Tier II 6.6 g/kWh",
        "1.9.6 NOx emission value, E3, Tier III 1.7 g/kWh",
    ]


def test_an_invalid_test_gives_no_value(tmp_path):
    assert "is invalid" in with_another(tmp_path, test={"cycle": "E2"}).err
    lines = lines_of(tmp_path / "report.html")
    assert "1.9.6 NOx emission value, E2, Tier II no valid test g/kWh" in lines


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({}, "E3 at Tier II is on the page already"),
        ({"test": {"tier": 3}, "engine": {"serial": "2"}}, "another engine"),
        ({"test": {"tier": 3, "approval": "individual"}}, "approval differs"),
        ({"test": {"tier": 3, "method": "on-board-simplified"}}, "not one that an EIAPP"),
    ],
)
def test_only_another_certification_test_of_the_same_engine_may_join(tmp_path, changes, cause):
    outcome = with_another(tmp_path, **changes)
    assert (outcome.code, cause in outcome.err) == (2, True)
    assert not (tmp_path / "report.html").exists()
