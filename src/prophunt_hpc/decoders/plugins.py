"""Any sinter decoder as ours, named by module and function as on sinter's command line."""

from __future__ import annotations

import functools
import importlib
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import stim

from prophunt_hpc.circuits.stim_experiment import Answers, Decode, Packed, StimExperiment
from prophunt_hpc.errors import ProphuntError, suggestion
from prophunt_hpc.textfiles import reason


@functools.cache
def load(module_function: str, name: str) -> Any:
    module, _, function = module_function.partition(":")
    # Last, so that a file in the working folder cannot shadow an installed package.
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        decoders = getattr(importlib.import_module(module), function)()
    except Exception as error:
        cause = f"{type(error).__name__}: {reason(error)}"
        raise ProphuntError(f"cannot get decoders from {module_function}: {cause}") from None
    if not isinstance(decoders, Mapping):
        raise ProphuntError(f"{module_function} must return a dict from names to sinter decoders")
    if name not in decoders:
        hint = suggestion(name, map(str, decoders))
        raise ProphuntError(f"{module_function} has no decoder '{name}'; {hint}")
    if not any(hasattr(decoders[name], m) for m in ("compile_decoder_for_dem", "decode_via_files")):
        raise ProphuntError(f"'{name}' of {module_function} is no sinter.Decoder")
    return decoders[name]


def compile_plugin(decoder: Any, experiment: StimExperiment) -> Decode:
    """It gets the model that sinter would give it: split into edges, where that can be done."""
    try:
        model = experiment.decomposed(strictly=True)
    except ValueError:
        model = experiment.model
    try:
        compiled = decoder.compile_decoder_for_dem(dem=model)
    except (NotImplementedError, AttributeError):
        if not hasattr(decoder, "decode_via_files"):
            raise
        return lambda events: _as_answers(_via_files(decoder, model, events), events, experiment)

    def decode(events: Packed) -> Answers:
        answers = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        return _as_answers(answers, events, experiment)

    return decode


def _as_answers(given: Any, events: Packed, experiment: StimExperiment) -> Answers:
    """As in sinter, one more byte a shot says whether to discard it."""
    shots, width = len(events), experiment.flip_bytes
    if np.shape(given) not in ((shots, width), (shots, width + 1)):
        raise ProphuntError(
            f"the decoder gave an array of shape {np.shape(given)}, not {(shots, width)}"
        )
    answers = np.asarray(given, np.uint8)
    if answers.shape[1] == width:
        return Answers(answers)
    return Answers(answers[:, :width], discarded=answers[:, width] != 0)


def _via_files(decoder: Any, model: stim.DetectorErrorModel, events: Packed) -> Packed:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model.to_file(folder / "model.dem")
        events.tofile(folder / "events.b8")
        decoder.decode_via_files(
            num_shots=len(events),
            num_dets=model.num_detectors,
            num_obs=model.num_observables,
            dem_path=folder / "model.dem",
            dets_b8_in_path=folder / "events.b8",
            obs_predictions_b8_out_path=folder / "answers.b8",
            tmp_dir=folder,
        )
        return np.fromfile(folder / "answers.b8", np.uint8).reshape(len(events), -1)
