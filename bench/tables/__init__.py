"""Reads the tables that people really have: CSV in any dialect, and workbooks."""
