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
    "analyser-silent": "the analysers stop answering for good",
    "stuck": "a sensor keeps its last reading",
    "empty-bottle": "an analyser's span gas runs out",
    "flame-out": "the FID's flame goes out",
    "reboot": "an instrument restarts, and comes back in manual mode",
    "stall": "the engine stops by itself",
    "failing-disk": "the journal's file fails for good, in the middle of a write",
    "disk-hiccup": "the journal's file fails for a minute",
    "nonlinear": "the analysers read high at mid-scale",
    "noisy": "mains hum gets into the analysers' signal",
    "weak-converter": "the NOx converter is spent",
    "quench": "CO2 quenches the NOx detector",
    "worn-cutter": "the non-methane cutter lets ethane through",
}

# These act on one thing, whose name follows a colon, as in "stuck:fuel_kg_h".
TARGETS = {"stuck": "channel", "empty-bottle": "analyser", "reboot": "instrument"}
# These are the bench's own to suffer, so only a rehearsal has them.
DISK_FAULTS = ("failing-disk", "disk-hiccup")

# What a fault makes of an analyser's traits.
ANALYSER_FAULTS = {
    "nonlinear": {"bow": 0.02},
    "noisy": {"ripple": 0.03},
    "weak-converter": {"converter_efficiency": 0.84},
    "quench": {"co2_quench": 0.8},
    "worn-cutter": {"cutter_ethane": 0.95},
}


class Faults(dict[str, float]):
    """When each active fault began."""

    def age_s(self, name: str, now_s: float) -> float:
        """How long a fault has been active. It is negative while the fault is not."""
        return now_s - self.get(name, math.inf)
