"""The state of a SocketCAN interface, which only the system's administrator can change."""

import json
import shutil
import subprocess


def is_listen_only(interface: str) -> bool | None:
    """Whether it keeps off the bus, as `ip` tells. None where that cannot be learnt."""
    program = shutil.which("ip") or "/sbin/ip"
    command = [program, "-details", "-json", "link", "show", "dev", interface]
    try:
        shown = subprocess.run(command, capture_output=True, timeout=2, check=True).stdout
        link = json.loads(shown)[0]["linkinfo"]
        if link["info_kind"] == "can":
            return "LISTEN-ONLY" in link["info_data"].get("ctrlmode", [])
        return link["info_kind"] == "vcan" or None
    except (OSError, subprocess.SubprocessError, ValueError, LookupError):
        return None
