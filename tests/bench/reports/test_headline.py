from bench.reports.parts.headline import headline


def test_the_advice_at_the_end_of_a_long_reason_is_kept():
    reason = f"the run could not be stored ({'x' * 400}): noxbench recover runs/the-run"
    result = {"kind": "unstored-run", "verdict": "aborted", "simulated": False, "checks": []}
    assert headline(result | {"record": {"reason": reason}}).en == f"ABORTED: {reason}"
