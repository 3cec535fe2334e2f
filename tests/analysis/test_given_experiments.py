"""Circuits and error models that are measured as they stand."""

import pytest
import stim
from helpers import (
    bb72,
)

import prophunt_hpc
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.schedules.periods import overlapped
from prophunt_hpc.schedules.placing.coloration import coloration


def test_each_observable_has_a_rate_and_none_is_zero():
    model = stim.DetectorErrorModel("error(0.1) L0\nerror(0.02) L1\nerror(0.1) D0 L2")
    rate = prophunt_hpc.error_rate(model, max_errors=10_000, seed=0)
    *failing, never = rate.observables
    assert [each["ler"] for each in failing] == pytest.approx([0.1, 0.02], rel=0.08)
    assert never["ler_is_bound"] and 0 < never["ler"] == never["high"] < 1e-4


@pytest.mark.parametrize(
    ("postselect", "discarded"), [(0, 0.2), ("marked", 0.2), (["0-1"], 0.28), ("all", 0.28)]
)
def test_postselection_discards_the_shots_that_light_chosen_detectors(postselect, discarded):
    model = stim.DetectorErrorModel(
        "detector(0, 0, 0, 1) D0\nerror(0.2) D0 L0\nerror(0.1) D1\nerror(0.05) L0"
    )
    rate = prophunt_hpc.error_rate(model, postselect=postselect, max_errors=5000, seed=0)
    assert (rate.ler, rate.discarded) == pytest.approx((0.05, discarded), rel=0.06)


@pytest.mark.parametrize("postselect", [7, "3-1", "some", 1.5, "marked"])
def test_a_bad_postselection_is_refused(postselect):
    with pytest.raises(ProphuntError, match="detector"):
        prophunt_hpc.error_rate(stim.DetectorErrorModel("error(0.1) D0 L0"), postselect=postselect)


def test_a_model_with_no_logical_error_is_said_to_have_none(cli, tmp_path):
    (tmp_path / "m.dem").write_text("error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1 D2 D3")
    assert "no undetected logical error exists" in cli("distance", tmp_path / "m.dem")


def test_both_kinds_of_detector_cost_a_proof_nothing():
    schedule, noise = overlapped(coloration(bb72(), 0), 2), Noise.of(1e-3, model="uniform")
    own, both = (
        prophunt_hpc.circuit_distance(memory_circuit(schedule, "Z", 3, noise, both), as_is=True)
        for both in (False, True)
    )
    assert both["exact"] and both["upper"] == own["upper"] > 2
