"""The electric power table of appendix 2, from the yard's spreadsheet."""

import math
import re
from pathlib import Path

from bench.problems import InputError
from bench.results.ship import Load, PowerTable
from bench.tables.headers import Heading, Vocabulary
from bench.tables.heading_words import tidy
from bench.tables.numbers import read_number
from bench.tables.table import UserTable, read_table
from instruments.units import conversion

GROUPS = "ABCDEFGHILMN"
_CARGO = "N"
# Yards word their headings freely, but keep the appendix's symbols. The first match holds.
_COLUMNS = {
    "pload_kw": r"\bp ?load\b|load necessary power|负荷必需功率",
    "pr_kw": r"\bp ?r\b|rated electric(al)? power|额定电功率",
    "pm_kw": r"\bp ?m\b|mechanical rated power|机械额定功率",
    "e": r"^e$|efficiency|效率",
    "ku": r"\bk ?u\b|factor of use|总使用系数|总系数",
    "kd": r"\bk ?d\b|factor of duty|duty factor|连续负荷",
    "kt": r"\bk ?t\b|factor of time|time factor|间断负荷",
    "kl": r"\bk ?[lr]\b|factor of load|load factor|负荷使用系数",
    "count": r"^(qty|quantity|count|sets|(no|number) of (sets|units))$|^(数量|台数)",
    "group": r"^(load )?group( id)?$|^(负荷)?组(标识)?( load group)?$",
    "description": r"^(load )?description$|^load$|^(负荷)?描述|^负荷名称",
}
_SUM = re.compile(r"\b(sub-?total|total|sum)\b|necessary power|合计|小计|总计|总和|σ|\\sigma", re.I)
_ONLY_SUM = re.compile(r"(grand |sub-?)?total:?|sum:?|合计|小计|总计|总和", re.I)
_FACTORS = ("kl", "kd", "kt", "ku")
_LEFT_OUT = re.compile(r"n[./]?a\.?|不适用")
_MOST_WARNINGS = 12


class _Headings(Vocabulary):
    """Recognises the headings of an electric power table."""

    def recognise(self, heading: object, unit: str = "") -> Heading | None:
        text = tidy(heading)[:200].lower()
        words = " ".join(re.findall(r"[a-z]+|[\u4e00-\u9fff]+", re.sub(r"\[.*?\]", "", text)))
        name = next((name for name, rule in _COLUMNS.items() if re.search(rule, words)), None)
        if name is None or not name.endswith("_kw"):
            return Heading(name, 0.01 if "%" in text + unit else 1) if name else None
        if "kva" in f"{text} {unit}".lower():
            return None
        stated = re.search(r"(?<![a-z])([km][ _.-]?w|w|hp)(?![a-z])", f"{text} {unit}".lower())
        return Heading(name, *conversion(re.sub("[_-]", "", stated[1]) if stated else "kW", "kW"))


def read_power_table(path: Path, generator_efficiency: float, warnings: list[str]) -> PowerTable:
    """Read the electric power table.

    Each load is multiplied out again, whatever the sheet's own product says.
    """
    table = read_table(path, _Headings(["group", "description", "pr_kw", "ku", *_COLUMNS]))
    table.require(("group",), "which says what kind each load is")
    table.require(("pr_kw", "pm_kw"), "which gives each load's rated power in kW")
    for factor in ("kl", "kd", "kt"):
        table.require((factor, "ku"), "which says how much each load is used")
    loads, remarks = [], list[str]()
    for at in table.rows:
        cells = [tidy(cell) for cell in table.layout.rows[at]]
        is_rated, is_used = (
            any(re.match(r"[\d.]", table.text(at, name)) for name in names)
            for names in (("pr_kw", "pm_kw"), _FACTORS)
        )
        if any(map((_ONLY_SUM.fullmatch if is_rated and is_used else _SUM.search), cells)):
            continue
        if any(
            re.search(r"\d", table.text(at, n)) for n in ("pr_kw", "pm_kw", "pload_kw", *_FACTORS)
        ):
            loads.append(_load(table, at, _group(table, at), remarks))
    if not (total_kw := math.fsum(load["power_kw"] for load in loads)):
        raise InputError(table.layout.place, "has no load that is in use")
    warnings += remarks[:_MOST_WARNINGS]
    if more := len(remarks[_MOST_WARNINGS:]):
        warnings.append(f"{path.name}: {more} more rows differ from the sheet's own figures")
    return {
        "loads": loads,
        "groups_kw": {
            name: math.fsum(load["power_kw"] for load in loads if load["group"] == name)
            for name in GROUPS
        },
        "total_kw": total_kw,
        "auxiliary_kw": total_kw / generator_efficiency,
    }


def _group(table: UserTable, at: int) -> str:
    """A blank is a merged cell, or lies under a heading, and takes the group above it."""
    at = next((n for n in range(at, table.layout.first_row - 1, -1) if table.text(n, "group")), at)
    text = table.text(at, "group").upper()
    if not (found := re.match(rf"(?:GROUP )?([{GROUPS}])(?![A-Z])", text)):
        raise table.error(at, "group", f"{text[:40]!r} is not a group; use {', '.join(GROUPS)}")
    return found[1]


def _number(table: UserTable, at: int, name: str) -> float:
    """Such as 0.5, 50 %, or 2/3 with a footnote's star. NaN for a blank or "n.a."."""
    cell = table.cell(at, name)
    text = tidy(cell).lower().strip("* ")
    if _LEFT_OUT.fullmatch(text):
        return math.nan
    # Factors are never in the thousands, so either mark is a decimal mark in them.
    mark = table.decimal_mark if name.endswith("_kw") else "," if "," in text else "."
    try:
        if fraction := re.fullmatch(r"([\d.,]+) ?/ ?([\d.,]+)", text):
            value = read_number(fraction[1], mark) / read_number(fraction[2], mark)
        else:
            value = read_number(text.removesuffix("%") if isinstance(cell, str) else cell, mark)
    except (ValueError, ZeroDivisionError) as error:
        raise table.error(at, name, str(error).replace(text, tidy(cell))) from None
    gain = table.columns[name][1].gain if name in table.columns else 1
    # The appendix's own sample heads a column of fractions with %.
    if text.endswith("%") or (value > 1 and (name == "e" or gain == 0.01)):
        value /= 100
    elif name.endswith("_kw"):
        value *= gain
    most = 1e6 if name.endswith("_kw") or name == "count" else 1
    if value < 0 or value > most or (name == "e" and value == 0):
        raise table.error(at, name, f"{tidy(cell)} is impossible; it must be from 0 to {most:g}")
    return value


def _use(table: UserTable, at: int, given: dict[str, float]) -> float:
    """k_u. The appendix leaves a load out by a zero or "n.a." here, whatever its other factors."""
    if given["ku"] == 0 or _LEFT_OUT.fullmatch(table.text(at, "ku").lower().strip("* ")):
        return 0.0
    product = given["kl"] * given["kd"] * given["kt"]
    if math.isnan(use := given["ku"] if math.isnan(product) else product):
        lacking = next(k for k in _FACTORS if math.isnan(given[k]) and k in table.columns)
        raise table.error(at, lacking, "is empty; write 1 for no reduction, or 0 for no use")
    return use


def _load(table: UserTable, at: int, group: str, remarks: list[str]) -> Load:
    given = {name: _number(table, at, name) for name in list(_COLUMNS)[:-2]}
    description, use = table.text(at, "description"), _use(table, at, given)
    place = f"{table.layout.cell_name(at)} ({description[:40]})"
    by_motor_kw = given["pm_kw"] / given["e"]
    each_kw = by_motor_kw if math.isnan(given["pr_kw"]) else given["pr_kw"]
    if math.isnan(each_kw):
        if use or given["pload_kw"] > 0:
            raise table.error(at, None, "has no rated power: give Pr, or Pm and e")
        each_kw = 0.0
    rated_kw = each_kw * (1 if math.isnan(given["count"]) else given["count"])
    if group == _CARGO and use:
        remarks.append(f"{place} is a cargo load, which counts as zero (app. 2 4.1.11)")
        use = 0.0
    elif abs(given["pload_kw"] - rated_kw * use) > 0.06 + 0.02 * rated_kw * use:
        remarks.append(
            f"{place} says {given['pload_kw']:g} kW, but multiplies out to "
            f"{rated_kw * use:.4g} kW, which is used"
        )
    elif abs(given["ku"] - use) > 0.011:
        remarks.append(f"{place} says ku = {given['ku']:g}, but kl·kd·kt = {use:.3g} is used")
    elif use and abs(by_motor_kw - each_kw) > 0.06 + 0.02 * each_kw:
        remarks.append(f"{place} has Pm/e = {by_motor_kw:.4g} kW, but Pr = {each_kw:g} is used")
    return {
        "group": group,
        "description": description,
        "rated_kw": rated_kw,
        "use": use,
        "power_kw": rated_kw * use,
    }
