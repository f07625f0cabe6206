"""From a mode table or a record to checks, a result and a verdict."""
