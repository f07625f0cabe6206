"""What the terminal and the report both say of a ship's result."""

from bench.language import Words, term
from bench.results.common import CheckEntry
from bench.results.ship import NotationEntry, ShipResult

STATES = {
    "met": Words("met", "满足"),
    "not-met": Words("not met", "不满足"),
    "lacks-data": Words("lacks data", "缺少数据"),
    "not-applicable": Words("not applicable", "不适用"),
    "declared": Words("declared", "申报"),
}
_MOST_KEYS = 6


def headline(result: ShipResult) -> Words:
    attained, required = result["attained_eedi"], result["required_eedi"]
    if attained is None:
        return Words("no EEDI applies to this type of ship", "该船型不适用 EEDI")
    if required is None:
        text = Words("EEDI {:.2f}, and none is required", "EEDI {:.2f}，无 Required EEDI")
        return text.filled(attained)
    # Enough decimals to tell the two apart.
    places = next((n for n in range(2, 6) if round(attained, n) != round(required, n)), 2)
    text = Words("EEDI {}, required {}", "EEDI {}，要求值 {}")
    text = text.filled(f"{attained:.{places}f}", f"{required:.{places}f}")
    power = next((c["ok"] for c in result["checks"] if c["id"] == "minimum-power"), True)
    if power is None:
        return Words("{}; minimum power undecided", "{}；最小推进功率未定").filled(text)
    return text if power else Words("{}; too little power", "{}；推进功率不足").filled(text)


def reason(notation: NotationEntry) -> Words:
    """Why it is in its state: the keys that it lacks, or the check that decides it."""
    if missing := notation["missing"]:
        keys = ", ".join(missing[:_MOST_KEYS]) + (", …" if missing[_MOST_KEYS:] else "")
        return Words("give {}", "需填写 {}").filled(keys)
    checks = [check for check in notation["checks"] if not check["ok"]] or notation["checks"]
    if not checks:
        return term(notation["note"] or "by the user")
    check = min(checks, key=_margin)
    if check["limit"] is None:
        return term(check["note"])
    text = Words("{} of {}: {:.4g} {}, limit {:.4g}", "{}（{}）：{:.4g} {}，限值 {:.4g}")
    return text.filled(
        term(check["id"]), term(check["subject"]), check["value"], check["unit"], check["limit"]
    )


def _margin(check: CheckEntry) -> float:
    if check["limit"] is None or check["value"] is None:
        return -1.0
    return float((check["value"] / check["limit"] - 1) * (1 if check["bound"] == "min" else -1))
