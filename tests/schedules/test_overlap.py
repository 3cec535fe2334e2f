"""Whole runs with overlapping rounds."""

import json

import pytest
import stim
from helpers import (
    bicycle,
    matrices,
    schedule_in,
    shuffled,
    steane,
    summary_in,
    surface,
    toric,
    write_config,
)

import prophunt_hpc
from prophunt_hpc import DepthCapError, optimize
from prophunt_hpc.runs.store import checkpoint
from prophunt_hpc.schedules.ancilla_schedule import validated
from prophunt_hpc.schedules.periods import least_period
from prophunt_hpc.search.ancilla import strategies

UNIFORM = {"model": "uniform", "p": 2e-3}
QUICK = {"iterations": 2, "samples": 30, "generations": 2, "steps": 2000, "chains": 2}


def test_finds_the_least_period_and_full_distance_from_bare_matrices():
    result = optimize(*matrices(shuffled(surface(5), 2)), noise=UNIFORM, generations=3, chains=2)
    assert result.schedule.period == result.summary["best"]["period"] == 6
    assert [len(result.circuit(basis).shortest_graphlike_error()) for basis in "XZ"] == [5, 5]


@pytest.mark.parametrize("name", strategies.STRATEGIES)
def test_each_strategy_alone_keeps_every_circuit_valid(monkeypatch, name):
    alone = strategies.Strategy(
        strategies.STRATEGIES[name].run, 1, strategies.STRATEGIES[name].fresh
    )
    monkeypatch.setattr("prophunt_hpc.search.ancilla.cooling_choice.STRATEGIES", {name: alone})
    state = optimize(*matrices(toric(3)), noise=UNIFORM | {"measure_steps": 2}, **QUICK)._state
    for schedule in [m.schedule for m in state.population.members] + [
        i.schedule for i in state.history
    ]:
        validated(schedule.code, schedule.layers)
        assert schedule.period >= least_period(schedule, 3)
    assert name in {member.strategy for member in state.population.members}


def test_a_run_writes_the_period_everywhere_and_its_circuit_is_a_start(cli, tmp_path):
    cli(write_config(tmp_path, steane(), noise=UNIFORM, rounds=5, gates="cz", both_detectors=True))
    out, data = tmp_path / "out", json.loads(schedule_in(tmp_path))
    assert (
        data["format"] == "prophunt-schedule/2"
        and data["period"] == summary_in(tmp_path)["best"]["period"]
    )
    circuit = stim.Circuit.from_file(out / "circuit_z.stim")
    [block] = [item for item in circuit if isinstance(item, stim.CircuitRepeatBlock)]
    assert block.body_copy().num_ticks == data["period"] and "CX" not in str(circuit)
    assert stim.Circuit(cli("export", out)) == circuit == prophunt_hpc.load(out).circuit()
    again = optimize(start=out / "circuit_z.stim", noise=UNIFORM, stages=[])
    assert again.start == prophunt_hpc.read_schedule(out)
    assert checkpoint.load(out).best.period == data["period"]


@pytest.mark.parametrize(
    ("model", "overlap"), [("uniform", False), ("prophunt", None), ("si1000", True)]
)
def test_overlap_follows_the_model_unless_it_is_set(model, overlap):
    result = optimize(*matrices(surface(3)), noise={"model": model}, overlap=overlap, **QUICK)
    assert (result.schedule.period is not None) == bool(overlap)


@pytest.mark.parametrize("stages", [[], ["hunt"], ["anneal"]])
@pytest.mark.parametrize("overlap", [True, False])
def test_the_cap_on_the_period_holds(stages, overlap):
    result = optimize(
        *matrices(toric(3)), noise=UNIFORM, stages=stages, overlap=overlap, max_period=7, **QUICK
    )
    assert result.summary["best"]["period"] <= 7 < result.summary["start"]["period"]


def test_both_caps_hold_together_and_an_impossible_one_is_named():
    result = optimize(*matrices(toric(3)), noise=UNIFORM, max_period=6, max_depth=4, **QUICK)
    assert (result.schedule.depth, result.schedule.period) == (4, 6)
    with pytest.raises(DepthCapError, match=r"max_period 5 is impossible.*period reached is 6"):
        optimize(*matrices(toric(3)), noise=UNIFORM, max_period=5, **QUICK)


def test_a_search_that_has_converged_ends_early_and_says_so(cli, tmp_path):
    config = write_config(
        tmp_path,
        surface(2),
        noise=UNIFORM,
        optimize={"time_limit": 1000, "stages": ["anneal"]},
    )
    assert "has converged" in cli(config)
    assert summary_in(tmp_path)["converged"]


def test_the_hunt_finds_errors_where_subgraphs_are_too_hard():
    code = bicycle(12, 6, [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)])
    result = optimize(
        *matrices(code),
        stages=["hunt"],
        iterations=1,
        samples=12,
        rounds=3,
        steps=1,
        distance_seconds=0,
    )
    stats = result._state.history[0].stats
    assert stats["errors_found"] == 12 and stats["of_whole_circuit"] and stats["changes_applied"]
