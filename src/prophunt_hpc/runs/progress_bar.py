"""Progress: a live bar on a terminal, and one plain line an iteration anywhere else."""

from __future__ import annotations

import contextlib
import os
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from prophunt_hpc.heartbeat import listening
from prophunt_hpc.runs.stages.runner import Listener

_LAUNCHERS = ("mpirun", "mpiexec", "hydra_pmi_proxy", "orterun", "prterun")


@contextlib.contextmanager
def progress_display(bar_wanted: bool | None = None, lines: bool = True) -> Iterator[Listener]:
    """By default there is a bar if someone is watching. Without one, there may be `lines`."""
    in_notebook = "ipykernel" in sys.modules
    if not (in_notebook or _on_a_terminal() if bar_wanted is None else bar_wanted):
        yield _log_line if lines else lambda stage, share, news: None
        return
    from tqdm import tqdm

    tqdm.monitor_interval = 0
    width = shutil.get_terminal_size().columns - 1
    shape = "{desc:9}{percentage:3.0f}%|{bar:20}| {elapsed}{postfix}"
    # Plain text works in every notebook, with no widget to install.
    with tqdm(
        total=1.0, bar_format=shape, file=sys.stdout, leave=False, ncols=width, nrows=2
    ) as bar:
        drawn = [0.0]

        def tick() -> None:
            if time.monotonic() - drawn[0] > 0.5:
                drawn[0] = time.monotonic()
                bar.refresh()

        def tell(stage: str, share: float, news: str) -> None:
            bar.n = min(max(share, 0.0), 1.0)
            bar.set_description_str(stage, refresh=False)
            bar.set_postfix_str(news.partition(": ")[2])

        with listening(tick):
            yield tell


def _on_a_terminal() -> bool:
    """Under mpirun it is the launcher's output that counts: a rank's own tells nothing."""
    answer, pid = sys.stdout.isatty(), str(os.getppid())
    with contextlib.suppress(OSError):
        while Path(f"/proc/{pid}/comm").read_text().startswith(_LAUNCHERS):
            answer = str(Path(f"/proc/{pid}/fd/1").readlink()).startswith(("/dev/pts", "/dev/tty"))
            pid = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[1]
    return answer


def _log_line(stage: str, share: float, news: str) -> None:
    # A full disk or a closed pipe under the log must not end the run.
    with contextlib.suppress(OSError):
        if news:
            print(news, flush=True)
