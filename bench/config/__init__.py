"""The files that describe a test and a cell."""
