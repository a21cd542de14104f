"""The AC load flow of a network, for many dispatches at once. All quantities are per unit."""

from pathlib import Path

import numpy as np

from islands.formats.table import Table, read_table

BUS_COLUMNS = ["load", "reactive_load", "shunt"]
BRANCH_COLUMNS = ["resistance", "reactance", "charging", "tap", "rating"]
MOST_ITERATIONS = 60
TOLERANCE = 1e-9


class Network:
    """The first unit's bus is the slack. A bus with a voltage holds it, at any reactive power."""

    def __init__(self, folder: Path, unit_buses: list[str]) -> None:
        buses = read_table(folder / "buses.csv", "network", ["bus", "voltage", *BUS_COLUMNS])
        lines = read_table(folder / "branches.csv", "network", ["from", "to", *BRANCH_COLUMNS])
        load, reactive_load, shunt = map(buses.numbers, BUS_COLUMNS)
        resistance, reactance, charging, tap, self.ratings = map(lines.numbers, BRANCH_COLUMNS)
        if not ((tap > 0) & (self.ratings > 0) & (np.hypot(resistance, reactance) > 0)).all():
            raise ValueError(f"{lines.source}: expected every tap, rating and impedance above 0")
        self.loads = load + 1j * reactive_load
        self.units = _incidence(buses, unit_buses, "units")
        self.slack = self.units[0].argmax()
        self.ends = [_incidence(buses, lines.texts(end), lines.source) for end in ("from", "to")]

        # Each branch is a pi section behind a transformer: the currents into its two ends.
        series, (near, far) = (1 / (resistance + 1j * reactance))[:, None], self.ends
        own, tap = series + 0.5j * charging[:, None], tap[:, None]
        self.currents = [(own * near / tap - series * far) / tap, own * far - series * near / tap]
        self.admittance = near.T @ self.currents[0] + far.T @ self.currents[1] + np.diag(1j * shunt)

        held = buses.numbers("voltage", required=False)
        others = np.arange(len(buses)) != self.slack
        self.unknown = np.concatenate([others, others & np.isnan(held)])
        self.start = np.concatenate([np.zeros(len(buses)), np.nan_to_num(held, nan=1)])
        # The Jacobian of a flat start serves every iteration: the chord form of Newton's method.
        steps = 1e-6 * np.eye(len(self.start))[self.unknown]
        jacobian = (self._injections(self.start + steps) - self._injections(self.start)) / 1e-6
        self.inverse = np.linalg.pinv(jacobian[:, self.unknown])

    def __call__(self, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first unit's output and the worst line loading; NaN where there is no solution."""
        net = _times(others, self.units[1:]) - self.loads
        wanted = np.hstack([net.real, net.imag])
        states = np.tile(self.start, (len(others), 1))
        for _ in range(MOST_ITERATIONS):
            surplus = self._injections(states) - wanted
            unsolved = ~(np.abs(surplus[:, self.unknown]).max(axis=1) < TOLERANCE)
            if not unsolved.any():
                break
            steps = _times(surplus[:, self.unknown], self.inverse)
            states[:, self.unknown] -= unsolved[:, None] * steps
        voltages = _voltages(states)
        flows = [
            np.abs(_times(voltages, end.T) * _times(voltages, current.T))
            for end, current in zip(self.ends, self.currents, strict=True)
        ]
        loading = (np.maximum(*flows) / self.ratings).max(axis=1)
        return np.where(unsolved, np.nan, surplus[:, self.slack]), loading

    def _injections(self, states: np.ndarray) -> np.ndarray:
        """The real and then the reactive power into each bus."""
        voltages = _voltages(states)
        power = voltages * _times(voltages, self.admittance.T).conj()
        return np.concatenate([power.real, power.imag], axis=-1)


def _voltages(states: np.ndarray) -> np.ndarray:
    angles, magnitudes = np.split(states, 2, axis=-1)
    return magnitudes * np.exp(1j * angles)


def _times(rows: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """As `@`, but no row's rounding depends on the batch that it came in."""
    return (rows[..., None, :] @ matrix)[..., 0, :]


def _incidence(buses: Table, wanted: list[str], source: str) -> np.ndarray:
    names = buses.texts("bus")
    if not wanted:
        raise ValueError(f"{source}: no column 'bus'; expected one, to place them in the network")
    for name in sorted(set(wanted) - set(names)):
        raise ValueError(f"{source}: got the bus {name!r}; expected one of those in buses.csv")
    return np.eye(len(names))[[names.index(name) for name in wanted]]
