"""Run, record, evaluate and present marine diesel engine emission tests."""

__version__ = "0.1.0"
