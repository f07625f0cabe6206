"""`calc` and `certify`."""

from pathlib import Path

from bench import api
from bench.cli.output import finish
from bench.cli.result_text import show_result
from bench.config.testfile.loading import load_test
from bench.language import Language


def calc(
    test_path: Path,
    modes: Path,
    explain: str | None,
    report: Path | None,
    language: Language,
    as_json: bool,
) -> int:
    if report:
        from bench.reports.writing import check_target

        check_target(report, language, [modes])
    result = api.calculate(test_path, modes, explain_figure=explain)
    if report:
        from bench.cli.reporting import write_and_say
        from bench.reports.any_report import report_of
        from bench.reports.subject import Subject, digest_of_files

        test = load_test(test_path)
        subject = Subject(result, digest_of_files([test_path, modes]), test.tables.report, test)
        write_and_say(report_of(subject), report, language)
    return finish(result, as_json, show_result)


def certify(test: Path, as_json: bool) -> int:
    return finish(api.certify(test), as_json, show_result)
