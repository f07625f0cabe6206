"""The calibration register: what was calibrated when, and what is due."""
