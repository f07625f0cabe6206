"""Faults that can be put into the simulated cell."""

import math

FAULTS = {
    "leak": "air leaks into the sample line",
    "span-drift": "the NOx analyser loses sensitivity",
    "zero-drift": "the NOx analyser's zero creeps up",
    "unstable-load": "the brake hunts",
    "thin-air": "the barometer falls to that of a cell high in the mountains",
    "high-nox": "the engine makes half as much NOx again",
    "overspeed": "the governor's rack sticks at full fuel",
    "low-oil-pressure": "the oil pump fails",
    "dyno-silent": "the brake's controller stops answering",
    "analyser-dropout": "the NOx analyser is silent for 30 s",
    "late-reply": "instruments now and then answer after their deadline",
    "garbled-reply": "noise now and then corrupts a reply",
}


class Faults(dict[str, float]):
    """When each active fault began."""

    def age_s(self, name: str, now_s: float) -> float:
        """Negative while the fault is not active."""
        return now_s - self.get(name, math.inf)
