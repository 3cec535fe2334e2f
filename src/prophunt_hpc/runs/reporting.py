"""Hands a run to the report."""

from __future__ import annotations

from pathlib import Path

from prophunt_hpc.report.page import RunView, short_page, write_page
from prophunt_hpc.runs.store.state import RunState
from prophunt_hpc.runs.summary import summarize


def write_report(state: RunState, folder: Path) -> Path:
    return write_page(_view(state), folder)


def notebook_view(state: RunState) -> str:
    return short_page(_view(state))


def _view(state: RunState) -> RunView:
    history = [each.stats for each in state.history]
    sections = state.subject.sections(state.config, state.best)
    improved = state.best != state.start
    return RunView(summarize(state), state.config.as_data(), history, improved, sections)
