"""An MT-SICS balance under a fuel vessel that refills itself."""

from simulators.devices.device import MARK, Device
from simulators.plant.plant import Plant
from simulators.spec import DeviceSpec


class BalanceDevice(Device):
    """A simulated MT-SICS balance."""

    def __init__(self, plant: Plant, spec: DeviceSpec) -> None:
        super().__init__(plant, spec)
        # Enough for about 25 minutes at rated power.
        self._vessel_kg = 0.08 * plant.spec.engine.rated_power_kw
        self._gauss = plant.rng(spec.name).gauss

    def answer(self, request: bytes) -> bytes:
        command = request.strip()
        if command == b"SI":
            plant = self.plant
            # The plant counts fuel once a second; the vessel drains all the time.
            ahead_kg = plant.engine.fuel_kg_h * (1 - plant.env.now % 1) / 3600
            left_kg = self._vessel_kg - (plant.fuel_used_kg - ahead_kg) % self._vessel_kg
            state = "D" if plant.engine.fuel_kg_h else "S"
            return f"S {state} {1000 * left_kg + self._gauss(0, 0.2):10.1f} g\r\n".encode()
        replies = {b"I2": f'I2 A "{MARK} balance"', b"I4": 'I4 A "0001"'}
        return replies.get(command, "ES").encode() + b"\r\n"
