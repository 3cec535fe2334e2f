"""The loop over stages. A new run and a resumed one take the same path."""

from __future__ import annotations

from prophunt_hpc.errors import DepthCapError
from prophunt_hpc.heartbeat import Stopped, uninterrupted
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.runs.folder import Folder
from prophunt_hpc.runs.inputs import require_tools
from prophunt_hpc.runs.stages.anneal_stage import meet_caps, run_anneal, run_final
from prophunt_hpc.runs.stages.confirm_stage import run_confirmation
from prophunt_hpc.runs.stages.distance_stage import prove_members, run_distance_search
from prophunt_hpc.runs.stages.hunt_stage import run_hunt
from prophunt_hpc.runs.stages.measure_stages import run_distance, run_evaluation
from prophunt_hpc.runs.stages.runner import Listener, Runner
from prophunt_hpc.runs.store.state import RunState
from prophunt_hpc.runs.subjects.memory import MemorySubject
from prophunt_hpc.search.population import Population


def optimize(runner: Runner) -> None:
    state, stages = runner.state, runner.state.config.optimize.stages
    if state.progress.optimized:
        return
    if state.population is None or not state.population.scored or state.progress.stale_scores:
        runner.enter("start")
        state.adopt(state.population or Population.starting(state.family, state.start))
        with runner.time_limited() as spread:
            state.adopt(runner.population.rescored(spread))
            state.progress.stale_scores = False
    seeks_distance = state.config.optimize.objective == "distance"
    if "hunt" in stages and not state.progress.final_waves:
        with runner.time_limited() as spread:
            run_hunt(runner, spread)
    # Other families anneal on a score that the lightest errors rule, and are proved at the end.
    by_proofs = seeks_distance and isinstance(state.subject, MemorySubject)
    if by_proofs and stages:
        with runner.time_limited() as spread:
            prove_members(runner, spread)
    if "anneal" in stages:
        with runner.time_limited() as spread:
            (run_distance_search if by_proofs else run_anneal)(runner, spread)
    runner.enter("final")
    meet_caps(runner)
    if stages and not seeks_distance:
        with runner.time_limited() as spread:
            run_final(runner, spread)
    if stages:
        run_confirmation(runner)
    state.progress.optimized = True
    runner.note("optimize", _why_no_gain(state))
    runner.commit()


def run_stages(
    state: RunState, team: Team, folder: Folder | None, tell: Listener, longest_step: float = 60.0
) -> None:
    """Runs what is left of the run. After a stop, the folder is ready to be resumed."""
    require_tools(state)
    runner = Runner(state, team, lambda: folder.save(state) if folder else None, tell, longest_step)

    def close(status: str) -> None:
        state.progress.status = status
        runner.count_usage()
        if folder:
            folder.save(state)

    state.progress.status = "running"
    try:
        runner.commit(0.0)
        optimize(runner)
        run_distance(runner)
        run_evaluation(runner)
    except (Stopped, KeyboardInterrupt):
        # Stages change the state in single steps, so it is consistent here.
        with uninterrupted():
            close("stopped")
        raise
    runner.enter("done")
    with uninterrupted():
        close("finished")


def require_caps_met(state: RunState) -> None:
    settings, costs = state.config.optimize, state.family.costs(state.best)
    if not costs.excess:
        return
    key, cap, reached = "period", settings.max_period, costs.period
    if settings.max_depth and costs.depth > settings.max_depth:
        key, cap, reached = "depth", settings.max_depth, costs.depth
    raise DepthCapError(
        f"{state.family.impossible_cap() or f'max_{key} {cap} was not met'}; "
        f"the smallest {key} reached is {reached}, and that schedule is kept"
    )


def _why_no_gain(state: RunState) -> str | None:
    settings = state.config.optimize
    if not settings.stages or state.best != state.start:
        return None
    if settings.time_limit and not state.progress.converged:
        return (
            f"nothing was optimized: no better schedule was found in {settings.time_limit:g} s; "
            "resume with a larger optimize.time_limit"
        )
    return "nothing was optimized: the search found no schedule better than the start"
