"""Every requirement of the standards that bears on the result of an engine's test."""
