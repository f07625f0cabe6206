"""Has the operator confirm the units that no command can read."""

from bench.runtime.acquisition.connected_cell import ConnectedCell
from bench.runtime.acquisition.event_log import EventLog
from bench.runtime.control.prompts import Prompts
from sequences.steps import AbandonError


def confirm_panel_units(connected: ConnectedCell, events: EventLog, prompts: Prompts) -> None:
    """A simulated device is built from the cell file, so its units are the file's."""
    for name, one in connected.instruments.items():
        units = one.settings.panel_units()
        if not units or prompts.is_automatic or (one.identity and one.identity.simulated):
            continue
        claim = f"{name} is set to {' and '.join(dict.fromkeys(units.values()))}"
        is_right = prompts.confirm(f"The cell file says that {claim}. Look at its panel")
        if is_right is None:
            events.alarm("warn", f"nobody confirmed that {claim}, and it cannot be asked")
        elif not is_right:
            raise AbandonError(f"the cell file wrongly says that {claim}; change one or the other")
