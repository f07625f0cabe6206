"""Where a device is, and how bytes get there."""
