from instruments.drivers.registry import driver_names
from tests.support.files import make_cell


def test_another_package_adds_a_driver_by_entry_point(tmp_path, monkeypatch):
    (tmp_path / "acme_meter.py").write_text(
        "from instruments.roles import Identity, Sensor\n"
        "class Meter(Sensor):\n"
        "    def connect(self): return Identity('Acme')\n"
        "    def poll(self): return [1.0], [0]\n"
    )
    info = tmp_path / "acme-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[noxbench.drivers]\nacme = acme_meter:Meter\n")
    monkeypatch.syspath_prepend(tmp_path)
    cell = make_cell(
        instruments={"extra": {"driver": "acme", "link": "plc", "channels": {"x": {}}}}
    )
    assert "acme" in driver_names()
    assert cell.instruments["extra"].driver.__module__ == "acme_meter"
