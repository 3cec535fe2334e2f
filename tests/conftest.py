import os
import signal

import pytest

from prophunt_hpc.cli.main import main

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")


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
