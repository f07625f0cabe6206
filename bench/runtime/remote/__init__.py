"""A run as a console in another process sees and commands it."""
