"""Time, and the samples that come from a cell's instruments."""
