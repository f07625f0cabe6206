"""Documents and exports made from records and results."""
