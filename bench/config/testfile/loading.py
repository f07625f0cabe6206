"""Reads a test file, and refuses one whose tables do not fit together."""

from pathlib import Path

from bench.config.testfile.model import TestFile
from bench.config.testfile.rules import check_test
from bench.config.testfile.tables import TestTables
from bench.config.toml_files import Source


def parse_test(source: Source) -> TestFile:
    test = TestFile(source, source.validate(TestTables, source.parse()))
    check_test(test)
    return test


def load_test(path: Path) -> TestFile:
    return parse_test(Source.read(path))
