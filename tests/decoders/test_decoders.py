"""The choice of decoder, plug-ins, and what every decoder is given."""

import ctypes.util
import json
import os
import subprocess
import sys

import numpy as np
import pytest
import stim
from helpers import n_z, random_schedule, run, steane, summary_in, surface, write_config

import prophunt_hpc
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.circuits.stim_experiment import StimExperiment, failed
from prophunt_hpc.decoders.compiled import compile_decoder
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.runs.config.schema import parse_config
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.memories import Memories

DECODERS = ["matching", "relay", "joint_relay", "bplsd", "bposd", "tesseract"]
PLUGIN = """
import pathlib, sinter
pathlib.Path("imported").touch()

class ThroughFiles(sinter.Decoder):
    def decode_via_files(self, **files):
        sinter.BUILT_IN_DECODERS["pymatching"].decode_via_files(**files)

def decoders():
    return {"mine": sinter.BUILT_IN_DECODERS["pymatching"], "files": ThroughFiles(), "junk": 3}
"""
CHOOSY_PLUGIN = """
import os, time, numpy as np, sinter

class Choosy(sinter.Decoder):
    def compile_decoder_for_dem(self, *, dem):
        time.sleep(1)
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return np.hstack([0 * bit_packed_detection_event_data, bit_packed_detection_event_data])

def decoders():
    return {"choosy": Choosy()}
"""


def decoder_for(code, settings):
    return parse_config({"decoder": settings}, may_import=True).search_decoder(code)


def failures(schedule, settings, p, shots):
    point = Point(
        Memories(schedule, Conditions(3, Noise.of(p, model="uniform"))),
        decoder_for(schedule.code, settings),
    )
    part = point.part(1)
    return failed(compile_decoder(point.decoder, part), part.sampler(0)(shots)).sum()


def test_auto_is_matching_where_it_can_be_and_else_relay():
    assert [decoder_for(code, "auto").name for code in (surface(3), steane())] == [
        "matching",
        "relay",
    ]


def test_correlated_matching_beats_plain_matching():
    plain, both, correlated = (
        failures(n_z(5), {"name": "matching"} | extra, 6e-3, 30_000)
        for extra in ({}, {"detectors": "both"}, {"correlated": True})
    )
    assert correlated < 0.85 * plain and abs(both - plain) < 5 * plain**0.5


@pytest.mark.parametrize("name", ["auto", "relay", "bplsd", "bposd", "tesseract"])
def test_every_decoder_can_have_both_kinds_of_detector(name):
    settings = {"name": name, "detectors": "both"}
    point = Point(
        Memories(n_z(3), Conditions(3, Noise.of(1e-3))), decoder_for(surface(3), settings)
    )
    assert point.part(0).source.num_detectors == 4 * 4 + 4 * 2
    assert failures(n_z(3), settings, 3e-3, 1000) < 30


@pytest.mark.parametrize("name", DECODERS)
@pytest.mark.parametrize("likelier", ["", "L0"])
def test_faults_that_look_alike_are_taken_for_the_likelier(name, likelier):
    other = "" if likelier else "L0"
    text = f"error(0.01) D0 {other}\nerror(0.03) D0 {likelier}\nerror(0.001) D0 D1\nerror(0.001) D1"
    decode = compile_decoder(
        decoder_for(surface(3), name), StimExperiment(stim.DetectorErrorModel(text))
    )
    assert decode(np.array([[1]], np.uint8)).flips.tolist() == [[bool(likelier)]]


def rate_of(source, **options):
    source = stim.DetectorErrorModel(source) if isinstance(source, str) else source
    return prophunt_hpc.error_rate(source, as_is=True, max_errors=3000, seed=1, **options)


@pytest.mark.parametrize("name", DECODERS)
def test_faults_that_look_alike_go_to_the_likeliest_sum(name):
    model = "error(0.03) D0\n" + "error(0.02) D0 L0\n" * 3
    # Either way it is wrong just when the first fault strikes.
    assert rate_of(model, decoder=name).ler == pytest.approx(0.03, rel=0.08)


@pytest.mark.parametrize("name", DECODERS)
@pytest.mark.parametrize("p", [0.95, 1])
def test_a_likely_fault_is_expected(name, p):
    model = f"error({p}) D0 D1 L0\nerror(0.001) D0\nerror(0.001) D1\nerror(0.8) L0"
    assert rate_of(model, decoder=name).ler == pytest.approx(0.2, rel=0.08)


def test_auto_heeds_heralds():
    lines = ["HERALDED_ERASE(0.4) 0 1 2 3", *(f"DETECTOR rec[-{i}]" for i in range(1, 5))]
    lines += ["X_ERROR(1e-5) 0 1 2 3", "M 0 1 2 3", "OBSERVABLE_INCLUDE(0) rec[-1]"]
    lines += [f"DETECTOR rec[-{i}] rec[-{i + 1}]" for i in range(1, 4)]
    assert rate_of(stim.Circuit("\n".join(lines))).ler == pytest.approx(0.4**4 / 2, rel=0.08)


@pytest.mark.parametrize("hyperedge", ["", "X_ERROR(0.01) 5 6\nE(0.01) X5 X6 X7\nX_ERROR(0.01) 7"])
def test_matching_keeps_a_fault_that_is_an_edge_whole(hyperedge):
    circuit = stim.Circuit(
        f"""{hyperedge}
        PAULI_CHANNEL_2(0, 0, 0, 0, 0.1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0) 0 2
        X_ERROR(0.02) 1
        X_ERROR(1e-5) 0 2
        M 5 6 7 0 1 2
        DETECTOR rec[-1] rec[-2]
        DETECTOR rec[-2] rec[-3]
        DETECTOR rec[-4]
        DETECTOR rec[-5]
        DETECTOR rec[-6]
        OBSERVABLE_INCLUDE(0) rec[-1]"""
    )
    assert rate_of(circuit, decoder="matching").ler == pytest.approx(0.02, rel=0.08)


def test_a_plugin_may_discard_shots_and_be_slow_to_set_up(tmp_path, monkeypatch):
    (tmp_path / "choosy.py").write_text(CHOOSY_PLUGIN)
    monkeypatch.chdir(tmp_path)
    decoder = {"name": "choosy", "module_function": "choosy:decoders"}
    rate = rate_of("error(0.25) D0 L0\nerror(0.1) L0", decoder=decoder, max_seconds=3)
    assert rate.estimate is None and rate.failures >= 3000
    assert (rate.ler, rate.discarded) == pytest.approx((0.1, 0.25), rel=0.08)


def test_a_plugin_that_exits_on_one_rank_aborts_the_job(tmp_path):
    exiting = CHOOSY_PLUGIN.replace(
        "time.sleep(1)", "os.environ['PMI_RANK'] == '1' and exit('no licence')"
    )
    (tmp_path / "exiting.py").write_text(exiting)
    (tmp_path / "m.dem").write_text("error(0.25) D0 L0\nerror(0.1) L0")
    named = ["--decoder", "choosy", "--custom-decoders-module-function", "exiting:decoders"]
    done = run("evaluate", "m.dem", *named, ranks=2, cwd=tmp_path, status=1)
    assert "rank 1: SystemExit: no licence" in done.stderr


@pytest.mark.parametrize("name", ["bplsd", "bposd"])
def test_no_accepted_order_corrupts_the_heap(tmp_path, name):
    prophunt_hpc.write_schedule(
        prophunt_hpc.Schedule(random_schedule(steane(), 0)), tmp_path / "s.json"
    )
    checking = {
        "MALLOC_CHECK_": "3",
        "LD_PRELOAD": ctypes.util.find_library("c_malloc_debug") or "",
    }
    script = (
        "import prophunt_hpc\nfor order in (0, 1, 10, 25, 60):\n"
        f"    decoder = dict(name='{name}', order=order, max_iter=1)\n"
        "    options = dict(noise=dict(p=0.02), max_shots=300, estimate=False)\n"
        "    print(prophunt_hpc.error_rate('s.json', decoder=decoder, **options).shots)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=os.environ | checking,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout.split()) == (0, ["300"] * 5), done.stderr


def test_a_plugin_serves_all_ranks_and_a_stored_run_never_imports_it(tmp_path):
    (tmp_path / "my_decoders.py").write_text(PLUGIN)
    decoder = {"name": "mine", "module_function": "my_decoders:decoders"}
    evaluate = {"max_errors": 30, "p": [5e-3], "estimate": False}
    config = write_config(tmp_path, decoder=decoder, noise={"p": 5e-3}, evaluate=evaluate)
    run(config, ranks=2, cwd=tmp_path)
    assert summary_in(tmp_path)["best"]["failures"] >= 30
    (tmp_path / "imported").unlink()
    for command in ("status", "export"):
        run(command, "out", cwd=tmp_path)
    for command in ("resume", "evaluate", "zne"):
        assert "never imports" in run(command, "out", cwd=tmp_path, status=2).stderr
    with pytest.raises(ProphuntError, match="never imports"):
        prophunt_hpc.load(tmp_path / "out").evaluate()
    assert not (tmp_path / "imported").exists()
    named = ["--custom_decoders_module_function", "my_decoders:decoders"]
    run("resume", "out", *named, cwd=tmp_path)
    named += ["--set", "evaluate.max_errors=50", "--set", "evaluate.estimate=false"]
    [row] = json.loads(
        run("evaluate", "out", "--decoder", "files", *named, "--json", cwd=tmp_path).stdout
    )
    assert row["failures"] >= 50 and row["ler"] < 0.05


@pytest.mark.parametrize(
    ("name", "module_function", "message"),
    [
        ("mine", "no_such_module:f", "ModuleNotFoundError"),
        ("mine", "os:getcwd", "must return a dict"),
        ("mine", "os.getcwd", "must be module:function"),
        ("relax", "prophunt_hpc:sinter_decoders", "did you mean 'relay'"),
    ],
)
def test_bad_plugins_name_the_cause(name, module_function, message):
    with pytest.raises(ProphuntError, match=message):
        decoder_for(
            steane(), {"name": name, "module_function": module_function}
        ).require_installed()
