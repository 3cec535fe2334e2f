"""The loop over stages. A new run and a resumed one take the same path."""

from __future__ import annotations

from prophunt_hpc.anneal.population import Population
from prophunt_hpc.errors import DepthCapError
from prophunt_hpc.heartbeat import Stopped
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.run.anneal_stage import run_anneal, run_final
from prophunt_hpc.run.folder import Folder
from prophunt_hpc.run.hunt_stage import run_hunt
from prophunt_hpc.run.inputs import require_tools
from prophunt_hpc.run.measure_stages import run_distance, run_evaluation
from prophunt_hpc.run.runner import Listener, Runner
from prophunt_hpc.run.state import RunState


def optimize(runner: Runner) -> None:
    state, stages = runner.state, runner.state.config.optimize.stages
    if state.population is None:
        runner.enter("start")
        state.population = Population.starting(state.problem, state.start, runner.team.spread)
    if state.progress.optimized:
        return
    if "hunt" in stages and not state.progress.final_heats:
        run_hunt(runner)
    if "anneal" in stages:
        run_anneal(runner)
    run_final(runner)
    state.progress.optimized = True
    runner.commit()


def run_stages(
    state: RunState, team: Team, folder: Folder | None, tell: Listener, longest_step: float = 60.0
) -> None:
    """Runs what is left of the run. After a stop, the folder is ready to be resumed."""
    require_tools(state.config, state.code)
    runner = Runner(state, team, lambda: folder.save(state) if folder else None, tell, longest_step)

    def close(status: str) -> None:
        state.progress.status = status
        runner.count_usage()
        if folder:
            folder.save(state)
            folder.write_summary(state)

    state.progress.status = "running"
    runner.save()
    try:
        optimize(runner)
        run_distance(runner)
        run_evaluation(runner)
    except Stopped:
        # Stages change the state only between heartbeats, so it is consistent here.
        close("stopped")
        raise
    runner.enter("done")
    close("finished")


def require_depth_met(state: RunState) -> None:
    cap, least = state.config.optimize.max_depth, state.code.least_depth
    if cap and state.best.depth > cap:
        why = f"is impossible: a check or qubit has {least} gates" if cap < least else "was not met"
        raise DepthCapError(
            f"max_depth {cap} {why}; the smallest depth reached is {state.best.depth}, "
            "and that schedule is kept"
        )
