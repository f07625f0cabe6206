"""A test cell in software. It shares no code with the drivers and formulas that it exercises."""
