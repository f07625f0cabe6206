"""What applies to an engine before any measurement: its tier, and its family."""
