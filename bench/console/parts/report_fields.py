"""The form for the report's details, which are the test file's `[report]` table."""

from datetime import date

from nicegui import ui

from bench.console.parts.key_fields import KeyFields
from bench.console.visitor import Visitor
from bench.language import Words

_YES_NO = (True, False)
_FUEL = [
    ("designation", "Designation", "名称", str),
    ("density_kg_m3", "Density, kg/m³", "密度 kg/m³", float),
    ("sulphur_pct", "Sulphur, %", "硫含量 %", float),
]
_LIQUID = [
    ("iso_8217_grade", "ISO 8217 grade", "ISO 8217 等级", str),
    ("viscosity_mm2_s", "Viscosity, mm²/s", "粘度 mm²/s", float),
    ("water_pct", "Water, %", "水含量 %", float),
]
_GAS = [
    ("methane_number", "Methane number", "甲烷值", float),
    ("boiling_point_c", "Boiling point, °C", "沸点 °C", float),
    ("boiling_pressure_bar", "Pressure at boiling, bar abs", "沸点压力 bar abs", float),
]
# By group: a key, its label in both languages, and its choices or its type.
GROUPS: dict[Words, list[tuple[str, str, str, object]]] = {
    Words("Report and test", "报告和试验"): [
        ("number", "Report number", "报告编号", str),
        ("place", "Place of the report", "报告地点", str),
        ("date", "Date of the report", "报告日期", date),
        ("company", "Company", "公司", str),
        ("applicant", "Applicant", "申请方", str),
        ("surveyor", "Surveyor", "验船师", str),
        ("test_leader", "Test leader", "试验负责人", str),
        ("test_identification", "Test identification", "试验标识", str),
        ("test_number", "Test number", "试验编号", str),
        ("test_site", "Test site", "试验地点", str),
        ("test_date", "Test date, if no record has it", "试验日期（无记录时）", date),
    ],
    Words("Engine", "柴油机"): [
        ("strokes", "Strokes", "冲程数", (2, 4)),
        ("cylinders", "Cylinders", "气缸数", float),
        ("configuration", "Configuration", "气缸排列", str),
        ("bore_mm", "Bore, mm", "缸径 mm", float),
        ("stroke_mm", "Stroke, mm", "行程 mm", float),
        ("compression_ratio", "Compression ratio", "压缩比", float),
        ("max_cylinder_pressure_kpa", "Peak pressure, kPa", "最高爆发压力 kPa", float),
        ("max_injection_pressure_kpa", "Injection pressure, kPa", "最高喷油压力 kPa", float),
        ("injection_timing_deg", "Injection timing, °", "喷油定时 °", float),
        ("valve_size_and_number", "Valve size and number", "气阀尺寸和数量", str),
        ("auxiliaries", "Auxiliaries", "辅机", str),
        ("electronic_injection", "Electronic injection", "电控喷射", _YES_NO),
        ("variable_injection_timing", "Variable injection timing", "可变喷油定时", _YES_NO),
        ("variable_turbocharger", "Variable turbocharger", "可变涡轮增压器", _YES_NO),
        ("exhaust_gas_recirculation", "Exhaust gas recirculation", "废气再循环", _YES_NO),
        ("water_injection", "Water injection", "喷水", _YES_NO),
        ("air_injection", "Air injection", "空气喷射", _YES_NO),
        ("abatement_settings", "Abatement settings", "减排装置设定", str),
    ],
    Words("Cooling and exhaust", "冷却和排气"): [
        ("max_seawater_temp_c", "Highest sea water, °C", "最高海水温度 °C", float),
        ("max_charge_temp_c", "Highest charge air, °C", "最高增压空气温度 °C", float),
        ("charge_air_stages", "Charge air cooling stages", "增压空气冷却级数", float),
        ("exhaust_diameter_mm", "Exhaust pipe diameter, mm", "排气管直径 mm", float),
        ("exhaust_length_m", "Exhaust pipe length, m", "排气管长度 m", float),
        ("exhaust_insulated", "Exhaust pipe insulated", "排气管隔热", _YES_NO),
        ("probe_location", "Probe location", "取样点位置", str),
        ("cutter_model", "Non-methane cutter", "非甲烷截止器型号", str),
    ],
    Words("Fuel", "燃料"): [
        ("fuel_specification", "Specified fuel", "规定的燃油", str),
        ("fuel_temp_c", "Specified fuel temperature, °C", "规定的燃油温度 °C", float),
        *((f"fuel.{key}", en, zh, kind) for key, en, zh, kind in _FUEL + _LIQUID),
    ],
    Words("Gas fuel", "气体燃料"): [
        (f"gas_fuel.{key}", en, zh, kind) for key, en, zh, kind in _FUEL + _GAS
    ],
    Words("EIAPP certificate", "EIAPP 证书"): [
        ("role", "Parent or member", "母型机或成员机", ("parent", "member")),
        ("manufacturer_address", "Manufacturer's address", "制造厂地址", str),
        ("build_place", "Place of build", "建造地点", str),
        ("build_date", "Date of build", "建造日期", date),
        ("survey_place", "Place of survey", "检验地点", str),
        ("survey_date", "Date of survey", "检验日期", date),
        ("approval_number", "Approval number", "认可编号", str),
        ("technical_file_number", "Technical file number", "技术案卷编号", str),
        ("technical_file_date", "Technical file approved on", "技术案卷批准日期", date),
        ("parameter_check_number", "Parameter check number", "参数检查程序编号", str),
        ("parameter_check_date", "Parameter check approved on", "参数检查程序批准日期", date),
        ("monitoring_number", "Monitoring manual number", "监测手册编号", str),
        ("monitoring_date", "Monitoring manual approved on", "监测手册批准日期", date),
    ],
}


def report_fields(say: Visitor, fields: KeyFields) -> None:
    title = say("The report's details", "报告信息")
    with ui.expansion(title).classes("w-full").props("dense"):
        for group, rows in GROUPS.items():
            ui.label(say.say(group)).classes("title")
            fields.draw([(f"report.{key}", Words(en, zh), kind) for key, en, zh, kind in rows])
