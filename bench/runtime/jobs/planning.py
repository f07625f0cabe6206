"""What a job is expected to take, as a result."""

from bench.config.testfile.model import TestFile
from bench.evaluation.certification import add_certification
from bench.results.findings import SCHEMA, Findings, Result
from bench.runtime.jobs.job import Job
from bench.runtime.jobs.supplies import fuel_kg, gas_l


def plan_of(test: TestFile, job: Job) -> Result:
    table, findings = job.timetable, Findings()
    add_certification(findings, test)
    del findings.sections["nox_g_kwh"]
    ends_s = [*(start_s for _, start_s in table.stages[1:]), table.duration_s]
    if table.incomplete:
        findings.warnings.append(f"the timetable is not whole: {table.incomplete}")
    return {
        "schema": SCHEMA,
        **findings.sections,
        "includes_emission_test": job.includes_emission_test,
        "duration_s": table.duration_s,
        "timetable": [
            {"stage": name, "start_s": start_s, "duration_s": end_s - start_s}
            for (name, start_s), end_s in zip(table.stages, ends_s, strict=False)
        ],
        "fuel_kg": fuel_kg(test, table),
        "gas_l": gas_l(test, job.cell, table),
        "warnings": findings.warnings,
    }
