"""Speed and memory, outside the ordinary test run: `python -m tests.benchmarks [NAME...]`."""
