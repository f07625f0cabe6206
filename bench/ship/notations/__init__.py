"""The class notations of the Rules: what each asks, and whether a ship earns it."""
