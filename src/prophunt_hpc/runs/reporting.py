"""Hands a run to the report."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from prophunt_hpc.report.page import RunView, short_page, write_page
from prophunt_hpc.runs.config.schema import parse_config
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
    return RunView(summarize(state), _stated_config(state), history, improved, sections)


def _stated_config(state: RunState) -> dict[str, Any]:
    """The noise and the rounds are always stated, since every figure depends on them."""
    config = state.config
    stated = _departures(config.as_data(), parse_config({}).as_data())
    noise = {"model": config.noise.model, "p": config.noise.p} | stated.get("noise", {})
    return stated | {"noise": noise, "rounds": state.rounds}


def _departures(data: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    found = {}
    for key, value in data.items():
        if isinstance(value, dict) and isinstance(defaults.get(key), dict):
            value = _departures(value, defaults[key]) or None
        if value is not None and value != defaults.get(key):
            found[key] = value
    return found
