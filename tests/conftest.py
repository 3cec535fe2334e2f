import importlib.util
import math
import os
import signal
import sys
from collections import defaultdict
from pathlib import Path

import pytest

from prophunt_hpc.cli.main import main

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
SANITIZED_CASES = 8


def pytest_addoption(parser):
    parser.addoption("--core", type=Path, help="an install whose native module is tested instead")


def pytest_configure(config):
    if folder := config.getoption("core"):
        [path] = folder.glob("prophunt_hpc/native/_core*.so")
        spec = importlib.util.spec_from_file_location("prophunt_hpc.native._core", path)
        assert spec.name not in sys.modules
        sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[spec.name])


def pytest_collection_modifyitems(config, items):
    """The plain run has checked every case, so the sanitizers get a spread of each test's."""
    if not config.getoption("core"):
        return
    by_test = defaultdict(list)
    for item in items:
        by_test[item.path, item.originalname].append(item)
    steps = ((cases, math.ceil(len(cases) / SANITIZED_CASES)) for cases in by_test.values())
    items[:] = [item for cases, step in steps for item in cases[::step]]


@pytest.fixture(autouse=True)
def blank_report_pictures(request, monkeypatch):
    """Rendering takes longer than most runs here. Marked tests still do it."""
    if not request.node.get_closest_marker("renders"):
        monkeypatch.setattr("prophunt_hpc.report.figures.rendered", lambda figure, kind: b"")


@pytest.fixture
def cli(capsys):
    """Runs the command in this process, which spares its imports. Gives what it printed."""
    handlers = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)}

    def call(*arguments, status=0):
        code = main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        assert code == status, printed.out + printed.err
        if status:
            assert printed.err.count("\n") == 1, printed.err
        return printed.err if status else printed.out

    yield call
    for number, handler in handlers.items():
        signal.signal(number, handler)
