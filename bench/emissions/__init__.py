"""The formulas of the standards, in pure NumPy."""
