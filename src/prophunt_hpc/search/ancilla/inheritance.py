"""What the search under one qubit budget takes over from that under a smaller one."""

from __future__ import annotations

import math
from dataclasses import replace

from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.search.ancilla.ancilla_family import AncillaFamily
from prophunt_hpc.search.population import INHERITED, Population


def inherited(
    own: Population[AncillaSchedule] | None,
    problem: AncillaFamily,
    start: AncillaSchedule,
    smaller: Population[AncillaSchedule],
) -> Population[AncillaSchedule]:
    """Its schedules with their trials and proofs, and the errors that it learned.

    The result is then never ranked below the smaller budget's best. `own` is what this search has
    so far, if it is being resumed.
    """
    own = own or Population.starting(problem, start)
    best, device = smaller.best, problem.device
    if any(each.strategy == INHERITED for each in own.members):
        return own
    grown = own.with_groups(smaller.groups)
    places = {group.tobytes(): index for index, group in enumerate(grown.groups)}
    heirs = [
        replace(
            member,
            schedule=device.schedule(
                member.schedule.code, member.schedule.layers, member.schedule.period
            ),
            group=places[smaller.groups[member.group].tobytes()],
            strategy=INHERITED if member is best else None,
        )
        for member in smaller.ranked()
    ]
    # All are scored again, on one scale.
    scoring = own.scoring if own.scored else smaller.scoring
    members = [replace(each, score=math.inf) for each in grown.joined(heirs).members]
    boost = own.trial_boost if own.trial_seconds else smaller.trial_boost
    covers = own.covers or smaller.covers
    return replace(grown, scoring=scoring, members=tuple(members), covers=covers, trial_boost=boost)
