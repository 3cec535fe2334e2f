"""What a run begins with: a start that fits the device, the gates to keep, and the rates."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import stim

from prophunt_hpc.chips.chip import Chip
from prophunt_hpc.chips.patch import patch_of
from prophunt_hpc.chips.placing_codes import PLACED_FAMILIES
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.gauge import without_cancelling_products
from prophunt_hpc.codes.light_logicals import distance_bound, warn_if_misread
from prophunt_hpc.errors import ProphuntError, reason_for
from prophunt_hpc.runs.config.calibration import (
    FROM_START,
    require_in_range,
    unused_rows,
)
from prophunt_hpc.runs.config.code_section import build_code
from prophunt_hpc.runs.config.schema import Config
from prophunt_hpc.runs.start_noise import with_noise_of
from prophunt_hpc.runs.store.state import RunState
from prophunt_hpc.runs.subjects.chip_memory import ChipSubject, CodeFamily
from prophunt_hpc.runs.subjects.given_circuit import CircuitSubject, at_own_rate
from prophunt_hpc.runs.subjects.memory import MemorySubject
from prophunt_hpc.runs.subjects.subject import Subject
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, for_code
from prophunt_hpc.schedules.from_stim.reading import read_circuit, warn_of
from prophunt_hpc.schedules.horizon import Device
from prophunt_hpc.schedules.placing.fitting import on_device
from prophunt_hpc.schedules.placing.keeping import keeping
from prophunt_hpc.schedules.placing.relayer import any_schedule
from prophunt_hpc.seeds import derive_seed

_COLORATION, _GIVEN = "the coloration circuit", "the given start"


@dataclass(frozen=True)
class Beginning:
    config: Config  # It has any rates that the start gave.
    subject: Subject[Any]
    baseline: str | None = _COLORATION

    def state(self) -> RunState:
        return RunState(self.config, self.subject, self.subject.start, baseline=self.baseline)


def resumed(stored: RunState, config: Config) -> Beginning:
    """For going on with a run under this config, without its input files."""
    if config.noise.calibration == FROM_START:
        settings = replace(config.optimize, overlap=stored.config.optimize.overlap)
        config = replace(config, noise=stored.config.noise, optimize=settings)
    if config.in_place:
        config = at_own_rate(config, stored.config.noise.p)
    if isinstance(stored.subject, ChipSubject):
        config = _at_the_chips_rates(config, stored.subject.chip)
    return Beginning(config, stored.subject)


def circuit_beginning(config: Config, circuits: dict[str, str]) -> Beginning:
    """Each circuit's text comes with the name that errors call it by."""
    return Beginning(*CircuitSubject.of(config, circuits), baseline="the given circuit")


def chip_beginning(
    config: Config, chip: Chip, code: Code | CodeFamily, stored: RunState | None
) -> Beginning:
    """A stored run's placement is taken over, since finding one takes seconds."""
    with reason_for("dead"):
        chip = chip.with_dead(config.dead)
    wanted = code if isinstance(code, CodeFamily) else patch_of(code, chip)
    config, subject = _at_the_chips_rates(config, chip), stored and stored.subject
    if not (isinstance(subject, ChipSubject) and subject.is_for(chip, wanted)):
        subject = ChipSubject.of(config, chip, wanted)
    return Beginning(config, subject, baseline="the first circuit that fit")


def code_for_chip(spec: Mapping[str, Any], folder: Path) -> Code | CodeFamily:
    if not (family := spec.get("family")):
        return build_code(spec, folder)
    if family not in PLACED_FAMILIES or "logicals" in spec:
        raise ProphuntError(
            f"only {' and '.join(PLACED_FAMILIES)} codes are placed on a chip for you, with no "
            "code.logicals; give any other as stabilizers on the chip's qubits"
        )
    return CodeFamily(family, spec.get("distance"))


def _at_the_chips_rates(config: Config, chip: Chip) -> Config:
    """Unless the user names other values of p, a calibrated chip is measured only as it is."""
    if chip.states_rates and config.evaluation and config.evaluation.p is None:
        return replace(config, evaluate=replace(config.evaluation, p=(config.noise.p,)))
    return config


def memory_subject(
    start: AncillaSchedule, kept_gates: tuple[tuple[int, int], ...], stated: int | None
) -> MemorySubject:
    warn_if_misread(start.code)
    distance = distance_bound(start.code)
    if stated and stated > distance:
        warnings.warn(
            f"the code's file states a distance of {stated}, but it has a logical operator of "
            f"weight {distance}",
            stacklevel=4,
        )
    return MemorySubject(start, distance, kept_gates, stated)


def beginning(
    config: Config,
    code: Code | None,
    given: AncillaSchedule | stim.Circuit | None,
    keep: AncillaSchedule | None = None,
    stated_distance: int | None = None,
) -> Beginning:
    """A circuit is `given` as it is only if the rates are to come from it."""
    seed = derive_seed(config.seed, "start")
    if isinstance(given, stim.Circuit):
        reading = read_circuit(given)
        warn_of(reading.left_out, "the start")
        start = _for_the_code(reading.schedule, code)
        config = with_noise_of(given, reading, start, config)
    elif config.noise.calibration == FROM_START:
        raise ProphuntError(f"noise.calibration: {FROM_START} needs a Stim circuit as the start")
    elif given:
        start = _for_the_code(given, code)
    else:
        assert code
        if config.decoder_settings["name"] == "bplsd":  # They cost it 40% more failures on SHYPS.
            code = without_cancelling_products(code)
        start = any_schedule(code, seed)
    kept: tuple[tuple[int, int], ...] = ()
    if keep:
        start, kept = _with_kept(start, keep)
    device = config.device(start.code, kept)
    check_inputs(config, start.code, device)
    timed = config.timed(replace(start, pooled=start.pooled and device.pools))
    fitted = replace(on_device(timed, device, seed), numbering=start.numbering)
    subject = memory_subject(fitted, kept, stated_distance)
    if given is None:
        return Beginning(config, subject)
    if change := _change_for_the_worse(start, timed, device):
        warnings.warn(f"{change}, so no gain on it will be claimed", stacklevel=4)
    return Beginning(config, subject, baseline=None if change else _GIVEN)


def _change_for_the_worse(
    start: AncillaSchedule, timed: AncillaSchedule, device: Device
) -> str | None:
    if not device.allows(timed):
        return "the start does not fit the device or the kept checks, and is laid out anew"
    if start.period and not timed.period:
        return "the start's rounds overlap, but here they run in lockstep"
    if start.period and timed.period != start.period:
        cause = "each check has its own ancilla" if start.pooled else "ancillas take longer"
        return f"the start has a period of {start.period}, but {timed.period} here, where {cause}"
    return None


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


def _for_the_code(given: AncillaSchedule, code: Code | None) -> AncillaSchedule:
    try:
        return for_code(given, code) if code else given
    except ProphuntError as error:
        raise ProphuntError(
            f"the start does not fit the code: {error}; leave the code out to use the start's own"
        ) from None


def _with_kept(
    start: AncillaSchedule, keep: AncillaSchedule
) -> tuple[AncillaSchedule, tuple[tuple[int, int], ...]]:
    """The kept checks' links have no place in it yet, and come last."""
    try:
        found = keeping(keep, start.code, start.numbering)
    except ProphuntError as error:
        raise ProphuntError(f"optimize.keep: {error}") from None
    links = range(start.depth, start.depth + len(found.code.gates) - len(start.layers))
    whole = replace(
        start, code=found.code, layers=(*start.layers, *links), numbering=found.numbering
    )
    return whole, found.gates


def _check_calibration(config: Config, code: Code) -> None:
    require_in_range(config.noise.rows, code)
    if unused := unused_rows(config.noise.rows, code):
        first = unused[0]
        warnings.warn(
            f"noise.calibration, {first.origin}: check {first.check} has no gate on qubit "
            f"{first.qubit}; {len(unused)} such row(s) have no effect",
            stacklevel=5,
        )
