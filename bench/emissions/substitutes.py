"""Columns that are worked out from others, where a table or a log has readings of another form."""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import NamedTuple

from bench.emissions.inputs import gas_columns, power_needs, used_columns
from bench.emissions.method import Method
from bench.emissions.on_board import measured_power_kw
from sequences.atmosphere import Quantity

LITRES, CONSUMPTION, DENSITY = "fuel_l_h", "sfc_g_kwh", "fuel_density_kg_m3"


class Substitute(NamedTuple):
    """A column, those that it is made from, and how."""

    name: str
    inputs: tuple[str, ...]
    compute: Callable[[Mapping[str, Quantity]], Quantity]


def substitutes(available: Collection[str], method: Method) -> Iterator[Substitute]:
    """Only for a column that is not there itself."""
    have = {*available}
    if have.isdisjoint(gas_columns("nox")):
        for basis in ("dry", "wet"):
            if have >= {*(parts := (f"no_{basis}_ppm", f"no2_{basis}_ppm"))}:
                yield Substitute(f"nox_{basis}_ppm", parts, lambda c: c[parts[0]] + c[parts[1]])
                break
    if "fuel_kg_h" in have or "fuel_kg_h" not in method.fuels:
        return
    sources = {"speed_rpm", *(name for need in power_needs(method) for name in need.columns)}
    has_power = "speed_rpm" in have and all(have & {*n.columns} for n in power_needs(method))
    if have >= {LITRES, DENSITY}:
        yield Substitute("fuel_kg_h", (LITRES, DENSITY), lambda c: c[LITRES] * c[DENSITY] / 1000)
    # With two fuels, nothing says which of them a consumption is of.
    elif CONSUMPTION in have and has_power and len(method.fuels) == 1:
        power = tuple(name for name in used_columns(method, have) if name in sources)

        def fuel_kg_h(columns: Mapping[str, Quantity]) -> Quantity:
            power_kw = measured_power_kw({name: columns[name] for name in power}, method)
            return columns[CONSUMPTION] * power_kw / 1000

        yield Substitute("fuel_kg_h", (CONSUMPTION, *power), fuel_kg_h)
