"""What a run begins with: a start that fits the device, the gates to keep, and the rates."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace

import stim

from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.gauge import without_cancelling_products
from prophunt_hpc.codes.light_logicals import distance_bound
from prophunt_hpc.config.calibration import (
    FROM_START,
    MOST_RATE,
    Row,
    require_in_range,
    unused_rows,
)
from prophunt_hpc.config.schema import Config
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.faults.timeline import period_of
from prophunt_hpc.schedule.fitting import on_device
from prophunt_hpc.schedule.frame import Device
from prophunt_hpc.schedule.from_stim import Reading, read_circuit
from prophunt_hpc.schedule.keeping import keeping
from prophunt_hpc.schedule.relayer import any_schedule
from prophunt_hpc.schedule.schedule import Schedule, checks_for_code, for_code
from prophunt_hpc.schedule.stim_rates import circuit_rates
from prophunt_hpc.seeds import derive_seed
from prophunt_hpc.store.state import RunState
from prophunt_hpc.trials.parity_detector import with_parity_if_it_helps

_UNPOOLED = (
    "the start's ancillas share qubits; without optimize.max_qubits, or with fixed_ancillas, each "
    "gets its own, so it may begin at a longer period"
)
_LAID_OUT = "the start does not fit the device or the kept checks, so it is laid out anew"


@dataclass(frozen=True)
class Beginning:
    config: Config  # With any rates that the start gave.
    start: Schedule
    kept_gates: tuple[tuple[int, int], ...] = ()
    stated_distance: int | None = None

    @staticmethod
    def of(stored: RunState, config: Config) -> Beginning:
        """For going on with a run under this config, without its input files."""
        if config.noise.calibration == FROM_START:
            config = replace(
                config, noise=replace(config.noise, calibration=stored.config.noise.rows)
            )
        return Beginning(config, stored.start, stored.kept_gates)

    def state(self) -> RunState:
        state, stated = RunState.new(self.config, self.start), self.stated_distance
        if stated and stated > state.code_distance:
            warnings.warn(
                f"the code's file states a distance of {stated}, but it has a logical operator of "
                f"weight {state.code_distance}",
                stacklevel=4,
            )
        return replace(state, kept_gates=self.kept_gates, stated_distance=stated)


def beginning(
    config: Config,
    code: Code | None,
    given: Schedule | stim.Circuit | None,
    keep: Schedule | None = None,
) -> Beginning:
    """A circuit is `given` as it is only if the rates are to come from it."""
    seed, reading = derive_seed(config.seed, "start"), None
    if isinstance(given, stim.Circuit):
        reading = read_circuit(given, "the start", keeps_noise=True)
        given = reading.schedule
    elif config.noise.calibration == FROM_START:
        raise ProphuntError(f"noise.calibration: {FROM_START} needs a Stim circuit as the start")
    if given:
        start = _for_the_code(given, code)
    else:
        assert code
        if config.decoder_settings["name"] == "bplsd":  # They cost it 40% more failures on SHYPS.
            code = without_cancelling_products(code)
        start = any_schedule(code, seed)
    if reading:
        config = _with_rates_of(reading, start, config)
    kept: tuple[tuple[int, int], ...] = ()
    if keep:
        start, kept = _with_kept(start, keep)
    device = config.device(start.code, kept)
    check_inputs(config, start.code, device)
    if start.pooled and not device.pools:
        warnings.warn(_UNPOOLED, stacklevel=4)
    timed = config.timed(replace(start, pooled=start.pooled and device.pools))
    if given and not device.allows(timed):
        warnings.warn(_LAID_OUT, stacklevel=4)
    start = replace(on_device(timed, device, seed), chip=start.chip)
    if not start.code.types:
        problem = RunState(config, start, distance_bound(start.code), kept_gates=kept).problem
        start = with_parity_if_it_helps(problem, start, seed)
    return Beginning(config, start, kept)


def check_inputs(config: Config, code: Code, device: Device) -> None:
    """Those parts of the config that can be wrong only for some codes."""
    _check_calibration(config, code)
    if device.max_ancillas is None or device.has_qubits_for(code):
        return
    asked = config.optimize.max_qubits
    assert isinstance(asked, int)
    least = asked - device.max_ancillas + device.least_ancillas(code)
    how = "shared among the checks" if device.pools else "one for each check and flag"
    raise ProphuntError(
        f"optimize.max_qubits {asked} is too small; the least that would do is {least}: "
        f"{code.num_data} data qubits and {least - code.num_data} for ancillas, {how}"
    )


def _for_the_code(given: Schedule, code: Code | None) -> Schedule:
    try:
        return for_code(given, code) if code else given
    except ProphuntError as error:
        raise ProphuntError(
            f"the start does not fit the code: {error}; leave the code out to use the start's own"
        ) from None


def _with_kept(start: Schedule, keep: Schedule) -> tuple[Schedule, tuple[tuple[int, int], ...]]:
    """The kept checks' links have no place in it yet, and come last."""
    try:
        found = keeping(keep, start.code, start.chip)
    except ProphuntError as error:
        raise ProphuntError(f"optimize.keep: {error}") from None
    links = range(start.depth, start.depth + len(found.code.gates) - len(start.layers))
    whole = replace(start, code=found.code, layers=(*start.layers, *links), chip=found.chip)
    return whole, found.gates


def _with_rates_of(reading: Reading, start: Schedule, config: Config) -> Config:
    period = period_of(config.timed(start), config.noise_at())
    now = {old: new for new, old in checks_for_code(reading.schedule.code, start.code).items()}
    rows = tuple(
        Row(operation, None if check is None else now[check], qubit, rate, "the start")
        for operation, check, qubit, rate in circuit_rates(reading, period)
    )
    if (highest := max(row.rate for row in rows)) > MOST_RATE:
        raise ProphuntError(f"the start has a rate of {highest:g}, above the limit of {MOST_RATE}")
    return replace(config, noise=replace(config.noise, calibration=rows))


def _check_calibration(config: Config, code: Code) -> None:
    require_in_range(config.noise.rows, code)
    if unused := unused_rows(config.noise.rows, code):
        first = unused[0]
        warnings.warn(
            f"noise.calibration, {first.origin}: check {first.check} has no gate on qubit "
            f"{first.qubit}; {len(unused)} such row(s) have no effect",
            stacklevel=5,
        )
