import json

import pytest
from helpers import n_z, write_config

import prophunt_hpc
from prophunt_hpc.runs.config.overrides import with_overrides
from prophunt_hpc.runs.config.schema import parse_config
from prophunt_hpc.runs.config.yaml_file import parse_yaml

CODE = "code: {stabilizers: [XXXX, ZZZZ]}\n"
BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60))


def test_scalars():
    text = "[1e-3, 1E3, .5, 1_000, 010, '1e-3', 1+x, off, True, null, 2024-01-01]"
    expected = [1e-3, 1000.0, 0.5, 1000, 10, "1e-3", "1+x", False, True, None, "2024-01-01"]
    assert parse_yaml(text) == expected


def test_a_config_with_its_defaults_reads_back_the_same():
    data = parse_config({"decoder": "bplsd", "noise": {"idle": "atoms-with-movement"}}).as_data()
    assert data["noise"]["idle"] == 1e-4 and data["decoder"]["max_iter"] == 30
    assert parse_config(json.loads(json.dumps(data))).as_data() == data


def test_any_key_can_be_overridden():
    overrides = ["decoder.order=2", "evaluate.p=[1e-3, 2e-3]", "optimize.stages=[]", "seed=7"]
    config = parse_config(with_overrides({"decoder": "bplsd", "evaluate": False}, overrides))
    assert (config.decoder["name"], config.decoder["order"], config.seed) == ("bplsd", 2, 7)
    assert (config.evaluate.p, config.optimize.stages) == ((1e-3, 2e-3), ())


def test_rates_given_apart_keep_their_ratio_to_p():
    noise = parse_config({"noise": {"model": "prophunt", "p": 1e-3, "measure": 5e-3}}).noise.at(
        2e-3
    )
    assert (noise.gate2, noise.measure, noise.reset) == (2e-3, 1e-2, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "code is required"),
        ("- 1", "must be a mapping"),
        (CODE + "optimise: {}", "unknown key 'optimise'; did you mean 'optimize'?"),
        (CODE + "optimize: {iteration: 3}", "did you mean 'iterations'?"),
        (CODE + "max_depth: 3", "did you mean 'optimize.max_depth'?"),
        (CODE + "seed: 1\nseed: 2", "line 3: duplicate key 'seed'"),
        (CODE + "noise: {p: 2}", "noise.p must be a number"),
        (CODE + "noise: {p: 0.1, model: si1000}", "noise.measure would be above"),
        (CODE + "rounds: true", "rounds must be a whole number"),
        (CODE + "rounds: 2.5", "rounds must be a whole number"),
        (CODE + "decoder: bp-lsd", "did you mean 'bplsd'?"),
        (CODE + "decoder: {name: matching, order: 1}", "unknown key 'decoder.order'"),
        (CODE + "optimize: {stages: [anneal, hunt]}", "optimize.stages must be"),
        (CODE + "start: nothing.json", "cannot read"),
        (CODE + "seed: !!python/object:os.system ls", "tags"),
        (CODE + "optimize:\n\tsamples: 1", "spaces, not tabs"),
        (CODE + "---\nseed: 1", "more than one"),
        ("code: {hx: h.mtx}", "code.hz is missing"),
        ("code: {family: surface}", "needs code.distance"),
        ("code: {family: surfase}", "did you mean 'surface'?"),
        ("code: {family: bivariate_bicycle, orders: [3, 3], a: exit(), b: x}", "no polynomial"),
        ("code: {stabilizers: [XXI, IZZ]}", "anticommute"),
        ("a: " + "[" * 10**5, "nest"),
        ("a: " + "[" * 20 + "]" * 20, "nested deeper than the limit"),
        (BOMB, "more than the limit"),
        ("#" * (2 << 20), "larger than the limit"),
    ],
    ids=lambda value: value[-24:],
)
@pytest.mark.parametrize("command", ["check", "run"])
def test_bad_configs_get_one_line_and_write_nothing(cli, tmp_path, command, text, message):
    (tmp_path / "c.yaml").write_text(text)
    assert message in cli(command, tmp_path / "c.yaml", status=2)
    assert [path.name for path in tmp_path.iterdir()] == ["c.yaml"]


def test_check_validates_without_running(cli, tmp_path):
    config = write_config(tmp_path)
    assert "is valid" in cli("check", config)
    assert "impossible" in cli("check", config, "--set", "optimize.max_depth=3", status=2)
    assert "not a writable folder" in cli(
        "check", config, "--set", "output=config.yaml/x", status=2
    )
    prophunt_hpc.write_schedule(prophunt_hpc.Schedule(n_z(5)), tmp_path / "other.json")
    assert "does not fit" in cli("check", config, "--set", "start=other.json", status=2)
    assert "[[25, 1" in cli("check", config, "--set", "start=other.json", "--set", "code=")
    assert not (tmp_path / "out").exists()


def test_command_line_mistakes(cli):
    assert "did you mean 'status'?" in cli("staus", "x", status=2)
    assert "required" in cli(status=2)
    assert "prophunt-hpc 0." in cli("--version")
