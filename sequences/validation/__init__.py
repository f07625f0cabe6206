"""The acceptance checks of a gas analyser: GD13-2015 app. 7 and 8, MEPC.402(83) app. 1."""
