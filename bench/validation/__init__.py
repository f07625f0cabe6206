"""Validating an analyser: the job, and its result from a record or a table."""
