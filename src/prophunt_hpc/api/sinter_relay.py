"""Our two kinds of Relay-BP, for sinter and the tools that take its decoders."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import sinter
import stim

from prophunt_hpc.circuits.stim_experiment import Decode, Packed, StimExperiment
from prophunt_hpc.decoders.choice import DEFAULT_SETTINGS, Decoder
from prophunt_hpc.decoders.compiled import compile_decoder
from prophunt_hpc.runs.config.decoder_section import check_decoder

_PLAIN, _JOINT = DEFAULT_SETTINGS["relay"], DEFAULT_SETTINGS["joint_relay"]


class _OwnDecoder(sinter.Decoder):
    def __init__(self, name: str, **settings: int) -> None:
        self._decoder = Decoder.choose(False, **check_decoder({"name": name, **settings}, name))

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return _Compiled(compile_decoder(self._decoder, StimExperiment(dem)))

    def decode_via_files(
        self,
        *,
        num_shots: int,
        num_dets: int,
        num_obs: int,
        dem_path: Path,
        dets_b8_in_path: Path,
        obs_predictions_b8_out_path: Path,
        tmp_dir: Path,
    ) -> None:
        compiled = self.compile_decoder_for_dem(dem=stim.DetectorErrorModel.from_file(dem_path))
        width = (num_dets + 7) // 8
        with dets_b8_in_path.open("rb") as file:  # It may be a pipe.
            events = np.frombuffer(file.read(num_shots * width), np.uint8).reshape(num_shots, width)
        answers = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        obs_predictions_b8_out_path.write_bytes(answers.tobytes())


class RelayDecoder(_OwnDecoder):
    """Relay-BP. It tries at most `legs` legs, and stops at `solutions` solutions, or sooner if
    the first few agree. A `seed` gives the same answers on every processor.
    """

    def __init__(
        self, *, legs: int = _PLAIN["legs"], solutions: int = _PLAIN["solutions"], seed: int = 0
    ) -> None:
        super().__init__("relay", legs=legs, solutions=solutions, seed=seed)


class JointRelayDecoder(_OwnDecoder):
    """Relay-BP on X and Z together, with at most `relays` relays for a hard shot. Give it a
    circuit with both kinds of detector. A `seed` gives the same answers on every processor.
    """

    def __init__(self, *, relays: int = _JOINT["relays"], seed: int = 0) -> None:
        super().__init__("joint_relay", relays=relays, seed=seed)


class _Compiled(sinter.CompiledDecoder):
    def __init__(self, decode: Decode) -> None:
        self._decode = decode

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Packed) -> Packed:
        return self._decode(bit_packed_detection_event_data).flips


def sinter_decoders() -> dict[str, sinter.Decoder]:
    """Our decoders, for `--custom_decoders_module_function prophunt_hpc:sinter_decoders`."""
    return {"relay": RelayDecoder(), "joint_relay": JointRelayDecoder()}
