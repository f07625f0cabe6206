"""Clocks, acquisition, safety and the sequencer."""
