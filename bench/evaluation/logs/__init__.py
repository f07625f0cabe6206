"""The result of a test from other systems' logs."""
