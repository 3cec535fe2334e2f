"""Rewrites of circuits whose rounds measure a code's checks. They are scored as its memory."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.horizon import Device
from prophunt_hpc.schedules.memories import Memories
from prophunt_hpc.schedules.periods import in_lockstep, overlapped
from prophunt_hpc.schedules.rewrites.check_rounds import CheckRounds, check_rounds_of
from prophunt_hpc.schedules.rewrites.rewritten import Rewritten
from prophunt_hpc.search.ancilla.ancilla_family import AncillaFamily


@dataclass(frozen=True)
class CheckOrderFamily(AncillaFamily):
    as_given: Rewritten = field(kw_only=True)
    start: AncillaSchedule = field(kw_only=True)  # This one stands for the circuits as given.

    @staticmethod
    def of(
        found: CheckRounds, as_given: Rewritten, decoder: Decoder, chosen: bool
    ) -> CheckOrderFamily:
        """Unless the user has `chosen` the decoder, the code says whether matching suits."""
        code, noise = found.start.code, found.memory_noise(as_given.noise)
        heaviest = max(found.kinds, key=lambda kind: kind.weight)
        start = in_lockstep(found.start)
        if not as_given.lockstep:
            start = overlapped(
                replace(found.start, period=heaviest.given_period), noise.ancilla_steps
            )
        if code.graphlike and code.types and not chosen:
            # Bad hooks may rule matching out at the start, but the best circuit has none.
            decoder = Decoder.named("matching", correlated=True)
        if decoder.kind == "matching" and not code.graphlike:
            decoder = Decoder.named("relay")  # Only the observed basis suits matching.
        return CheckOrderFamily(
            code,
            found.distance,
            Conditions(max(2, min(len(heaviest.rounds), found.distance)), noise),
            decoder,
            overlap=not as_given.lockstep,
            device=Device(noise.ancilla_steps),
            as_given=as_given,
            start=start,
        )

    def rewritten(self, schedule: AncillaSchedule) -> Rewritten:
        found = check_rounds_of(self.as_given.given)
        assert found
        steps = None if schedule == self.start else found.gate_steps(schedule)
        return replace(self.as_given, gate_steps=steps)

    def point(self, schedule: AncillaSchedule) -> Point:
        return Point(replace(self.rewritten(schedule), whole=False), self.decoder, self.distance)

    def unobserved(self, schedule: AncillaSchedule) -> list[Point]:
        """The memories of the same rounds, in both bases."""
        decoder = Decoder.choose(bool(self.code.types) and self.code.graphlike, "auto")
        return [Point(Memories(schedule, self.conditions), decoder, self.distance)]
