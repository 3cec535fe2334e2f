"""The examples in the README and docs/ work."""

import dataclasses
import re
import shlex
import subprocess

import pytest
import scipy.io
import stim
from helpers import BIN, ROOT, surface

import prophunt_hpc
from prophunt_hpc.cli.arguments import parse
from prophunt_hpc.config import schema

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BRIEF = ["optimize.time_limit=0.5", "evaluate.max_seconds=0.5", "noise.p=1e-2", "rounds=3"]


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    return [block for page in PAGES for block in pattern.findall(page.read_text())]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for basis in "XZ":
        scipy.io.mmwrite(f"h{basis.lower()}.mtx", surface(3).matrix(basis))
    return tmp_path


@pytest.mark.parametrize("source", blocks("python"), ids=lambda source: source[:12])
def test_python_examples_make_a_circuit(folder, source):
    names = {}
    exec(source, names)
    assert names["circuit"].detector_error_model().num_observables == 1
    if "savefig" in source:
        assert (folder / "figure.pdf").read_bytes().startswith(b"%PDF")
        assert names["rates"]["optimized"][-1].high < names["rates"]["coloration"][-1].low


def test_config_and_schedule_examples_are_valid(cli, folder):
    for config in blocks("yaml"):
        (folder / "config.yaml").write_text(config)
        assert "is valid" in cli("check", "config.yaml")
    for schedule, period in zip(blocks("json"), (None, 6, 8), strict=True):
        (folder / "s.json").write_text(schedule)
        assert prophunt_hpc.read_schedule("s.json").period == period


def test_command_examples_run(cli, folder):
    (folder / "config.yaml").write_text("code: {hx: hx.mtx, hz: hz.mtx}\noutput: runs/example")
    cli("config.yaml", *(f"--set={setting}" for setting in BRIEF))
    stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=3, rounds=2, after_clifford_depolarization=0.01
    ).to_file("old.stim")
    ran = set()
    for line in "".join(blocks("sh")).splitlines():
        words = shlex.split(line.rstrip("\\"), comments=True)
        if words[:1] == ["sinter"]:
            subprocess.run([BIN / "sinter", *words[1:]], check=True)
            assert (folder / words[-1]).stat().st_size
        elif "prophunt-hpc" in words:
            words = words[words.index("prophunt-hpc") + 1 :]
            # Runs and studies are long, so those are only parsed.
            if (command := parse(words).command) in ("run", "resume", "study", "check"):
                continue
            if "--values" in words:
                (folder / "runs/example/zne/values.csv").write_text("rung,value\n0,0.9\n1,0.8\n")
            cli(*words, *(["--set=evaluate.max_seconds=1"] if command == "evaluate" else []))
            ran.add(command)
    assert ran >= {"status", "evaluate", "distance", "export", "zne"}


def test_every_key_and_public_name_is_documented():
    config, api = ((ROOT / "docs" / name).read_text() for name in ("config.md", "api.md"))
    for section in (
        schema.Config,
        schema.NoiseConfig,
        schema.OptimizeConfig,
        schema.EvaluateConfig,
    ):
        keys = [field.name for field in dataclasses.fields(section) if field.metadata]
        assert [key for key in keys if f"`{key}" not in config] == []
    assert all(f"`{name}" in api for name in prophunt_hpc.__all__)


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page, target)
