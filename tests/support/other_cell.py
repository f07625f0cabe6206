"""A cell built from all the drivers that the shipped one does not use."""

from tests.support.files import make_cell, shipped


def other_cell():
    base = shipped("cell.toml")["instruments"]
    torque = {"unit": "kN·m"}
    bus = {"link": "gas_bus", "dialect": "emerson"}
    return make_cell(
        links={
            "brake": {"type": "serial", "port": "COM7", "host": None},
            "plc": {"type": "serial", "port": "COM8", "host": None},
            "gas_bus": {"type": "serial", "port": "COM9"},
            "can": {"type": "can", "interface": "pcan", "channel": "PCAN_USBBUS1"},
            "flow": {"type": "visa", "resource": "GPIB0::7::INSTR"},
        },
        instruments={
            "brake": {
                "driver": "magtrol-dsp7000",
                "channels": {
                    "speed_rpm": {"address": None, "type": None},
                    "torque_nm": torque | {"address": None, "type": None},
                },
                "outputs": {"torque_setpoint_nm": torque | {"address": None, "type": None}},
            },
            "plc": {
                "framing": "rtu",
                "order": "DCBA",
                "channels": {"oil_kpa": None, "air_wet_kg_h": None},
                "outputs": {"engine_start": None, "probe_plug": None},
                "max_gap": 4,
            },
            "scanner": {
                "channels": {
                    "coolant_temp_c": None,
                    "back_pressure_kpa": base["scanner"]["channels"]["back_pressure_kpa"]
                    | {"curve": [0.1, 1.02, 0.001]},
                }
            },
            "ecu": {
                "driver": "j1939",
                "link": "can",
                "source_address": 1,
                "channels": {"oil_kpa": {}, "coolant_temp_c": {}},
            },
            "fuel_meter": {
                "driver": "mt-sics",
                "channels": {
                    "fuel_kg_h": {"unit": None},
                    "fuel_density_kg_m3": None,
                    "fuel_temp_c": None,
                },
            },
            "co": bus | {"ak_channel": 1},
            "co2": bus | {"ak_channel": 2},
            "o2": None,
            "flow": {
                "driver": "text",
                "identify": "*IDN?",
                "channels": {
                    "air_wet_kg_h": {"query": "FLOW?", "unit": "kg/s"},
                    "o2_dry_pct": {"query": "O2?", "field": 2},
                },
            },
        },
        typed={"fuel_rack_mm": {}},
    )
