"""The public face of a schedule."""

from __future__ import annotations

from prophunt_hpc.schedules import ancilla_schedule as inner
from prophunt_hpc.schedules.periods import in_lockstep
from prophunt_hpc.schedules.schedule_files import general_lists


class Schedule:
    """One round of syndrome measurement. Get one from `read_schedule` or from a `Result`.

    >>> import prophunt_hpc, stim
    >>> circuit = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=2)
    >>> prophunt_hpc.read_schedule(circuit).z_checks
    [[(0, 0), (1, 1)], [(1, 0), (2, 1)]]
    """

    def __init__(self, schedule: inner.AncillaSchedule) -> None:
        # A file's empty layers count as steps if its rounds come to overlap, so they are kept.
        self._given = schedule
        self._shown = schedule if schedule.period else in_lockstep(schedule)

    @property
    def depth(self) -> int:
        """The number of layers of two-qubit gates."""
        return self._shown.depth

    @property
    def period(self) -> int | None:
        """The steps from one round to the next if rounds overlap, else None."""
        return self._shown.period

    @property
    def num_data(self) -> int:
        return self._shown.num_data

    @property
    def x_checks(self) -> list[list[tuple[int, int]]]:
        """Each X check's gates as (data qubit, layer), in time order."""
        return self._shown.x_checks

    @property
    def z_checks(self) -> list[list[tuple[int, int]]]:
        """Each Z check's gates as (data qubit, layer), in time order."""
        return self._shown.z_checks

    @property
    def ancillas(self) -> list[list[tuple[int, str, int]]]:
        """Each ancilla's gates as (data qubit, Pauli, layer), in time order. Any code has them."""
        return list(general_lists(self._shown)["ancillas"])

    @property
    def links(self) -> list[tuple[int, int, int]]:
        """The CZ gates between ancillas, as (ancilla, ancilla, layer). A flag has only those."""
        return list(general_lists(self._shown).get("links", ()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and self._shown == other._shown

    def __hash__(self) -> int:
        return hash(self._shown)

    def __repr__(self) -> str:
        return repr(self._shown)


def unwrapped(schedule: Schedule) -> inner.AncillaSchedule:
    return schedule._given
