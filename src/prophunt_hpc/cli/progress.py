"""Progress: a live bar on a terminal, and one plain line an iteration anywhere else."""

from __future__ import annotations

import contextlib
import sys
import time
from collections.abc import Iterator

from prophunt_hpc.heartbeat import listening
from prophunt_hpc.run.runner import Listener


@contextlib.contextmanager
def progress_display() -> Iterator[Listener]:
    if not sys.stdout.isatty():
        yield _log_line
        return
    from tqdm import tqdm

    tqdm.monitor_interval = 0
    shape = "{desc:9}{percentage:3.0f}%|{bar:20}| {elapsed}{postfix}"
    with tqdm(total=1.0, bar_format=shape, file=sys.stdout, leave=False) as bar:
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


def _log_line(stage: str, share: float, news: str) -> None:
    # A full disk or a closed pipe under the log must not end the run.
    with contextlib.suppress(OSError):
        if news:
            print(news, flush=True)
