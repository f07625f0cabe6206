"""Servers that put a real PLC protocol in front of a simulated device's named values."""
