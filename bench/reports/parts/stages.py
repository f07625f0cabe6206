"""The stages of a recorded run, by the names that a document gives them."""

import re

from bench.language import Words
from bench.record.events import STAGE
from bench.record.reader import Record
from bench.reports.plain_words import capitalised, plain


def stage_name(name: str, sequence: str) -> Words:
    """A name that stands in the text of the user's sequence is theirs, and stays as it is."""
    is_theirs = any(f"{quote}{name}{quote}" in sequence for quote in "\"'")
    return Words(name, name) if is_theirs else capitalised(plain(name))


def stages_of(record: Record) -> list[tuple[float, Words]]:
    # A step of a list, such as `do = "purge"`, begins a stage of noxbench's own.
    sequence = re.sub(r"\bdo *= *\S+", "", record.config("sequence") or "")
    return [(event.time_s, stage_name(event.text, sequence)) for event in record.events_of(STAGE)]
