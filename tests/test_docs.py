"""The examples in the README and docs/ work."""

import dataclasses
import json
import re
import runpy
import shlex
import shutil
import subprocess
import tomllib
from types import SimpleNamespace

import pytest
import scipy.io
import stim
import yaml
from helpers import BIN, ROOT, surface

import prophunt_hpc
from prophunt_hpc.chips.chip_files import chip_from
from prophunt_hpc.cli.arguments import parse
from prophunt_hpc.runs.config import schema

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
BRIEF = ["optimize.iterations=4", "optimize.samples=5", "optimize.generations=1"]
BRIEF += ["optimize.steps=2000", "evaluate.max_shots=2000", "noise.p=1e-2", "rounds=3"]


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


def test_the_readmes_python_line_asks_for_what_its_config_does():
    [line], config = blocks("py"), yaml.safe_load(blocks("yaml")[0])
    config["noise"]["p"] = float(config["noise"]["p"])  # Plain YAML takes 1e-3 for text.
    keywords = eval(line, {"prophunt_hpc": SimpleNamespace(optimize=dict)})
    assert keywords == config.pop("code") | config.pop("optimize") | config | {"evaluate": True}


def test_config_and_schedule_examples_are_valid(cli, folder):
    shutil.copytree(ROOT / "inputs", folder, dirs_exist_ok=True)
    (folder / "codes").mkdir()
    (folder / "codes" / "four.json").write_text('["XXXX", "ZZZZ"]')
    for config in blocks("yaml"):
        (folder / "config.yaml").write_text(config)
        assert "is valid" in cli("check", "config.yaml")
    [chip] = [block for block in blocks("json") if "couplers" in block]
    assert chip_from(json.loads(chip)).dead_parts == [2]
    schedules = [block for block in blocks("json") if block != chip]
    for schedule, period in zip(schedules, (None, 6, 8), strict=True):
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
            if (command := parse(words).command) in (
                "run",
                "resume",
                "study",
                "check",
                "threshold",
            ):
                continue
            if "--values" in words:
                (folder / "runs/example/zne/values.csv").write_text("rung,value\n0,0.9\n1,0.8\n")
            cli(*words, *(["--set=evaluate.max_shots=2000"] if command == "evaluate" else []))
            ran.add(command)
    assert ran >= {"status", "evaluate", "distance", "export", "zne", "table"}


def test_every_key_and_public_name_is_documented():
    config, noise, api = (
        (ROOT / "docs" / f"{n}.md").read_text() for n in ("config", "noise", "api")
    )
    for section in (
        schema.Config,
        schema.NoiseConfig,
        schema.OptimizeConfig,
        schema.EvaluateConfig,
    ):
        keys = [field.name for field in dataclasses.fields(section) if field.metadata]
        assert [key for key in keys if f"`{key}" not in config + noise] == []
    assert all(f"`{name}" in api for name in prophunt_hpc.__all__)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def test_links_lead_somewhere():
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (
                page,
                name,
                anchor,
            )


def test_the_citation_and_the_changelog_have_the_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == version
    assert f"## {version}" in (ROOT / "CHANGELOG.md").read_text()


def test_the_reference_and_the_tables_are_up_to_date():
    reference = runpy.run_path(ROOT / "docs" / "make_reference.py")["reference"]
    assert reference() == (ROOT / "docs" / "reference.md").read_text()
    with_tables = runpy.run_path(ROOT / "benchmarks" / "tables.py")["with_tables"]
    assert [page.name for page in PAGES if with_tables(text := page.read_text()) != text] == []
