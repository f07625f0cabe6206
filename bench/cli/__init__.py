"""The noxbench command."""
