"""What a cell is made of, as plain data that a screen can draw it from."""

from collections.abc import Collection

from bench.config.cell import CellFile
from bench.runtime.remote.run_state import CellLayout


def layout_of(cell: CellFile, analysers: Collection[str] | None = None) -> CellLayout:
    """With these analysers, or else with all."""
    return {
        "owners": {name: one.name for name, one in cell.channel_owners.items()},
        "typed": list(cell.tables.typed),
        "outputs": list(cell.output_owners),
        "analysers": {
            one.name: {
                "channel": one.channel,
                "is_typed": one.is_typed,
                "ranges": {str(r.number): r.full_scale for r in one.ranges},
                "in_tests": [str(r.number) for r in one.ranges if r.in_tests],
                "spans": {str(r.number): r.span for r in one.ranges},
            }
            for one in cell.analysers
            if analysers is None or one.name in analysers
        },
        "bottles": {str(one.number): one.name for one in cell.bottles},
    }
