"""Carries a job out from its folder to its report, for the terminal, the console and Python."""
