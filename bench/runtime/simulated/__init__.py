"""Runs on the simulated cell."""
