"""Many seeded rehearsals with random faults, judged by the simulator's truth."""
