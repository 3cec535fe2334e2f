"""Our Relay-BP, for sinter and the tools that take its decoders."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import sinter
import stim

from prophunt_hpc.config.decoder_section import check_decoder
from prophunt_hpc.decode.choice import DEFAULT_SETTINGS
from prophunt_hpc.decode.experiments import Decode, Packed, sparse_faults
from prophunt_hpc.decode.relay import compile_relay

_DEFAULTS = DEFAULT_SETTINGS["relay"]


class RelayDecoder(sinter.Decoder):
    """Relay-BP. It tries at most `legs` legs, and stops at `solutions` solutions, or sooner if
    the first few agree. A `seed` gives the same answers on every processor.
    """

    def __init__(
        self,
        *,
        legs: int = _DEFAULTS["legs"],
        solutions: int = _DEFAULTS["solutions"],
        seed: int = 0,
    ) -> None:
        check_decoder(
            {"name": "relay", "legs": legs, "solutions": solutions, "seed": seed}, "relay"
        )
        self._settings = int(legs), int(solutions), int(seed)

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return _Compiled(compile_relay(sparse_faults(dem.flattened()), *self._settings))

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


class _Compiled(sinter.CompiledDecoder):
    def __init__(self, decode: Decode) -> None:
        self._decode = decode

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Packed) -> Packed:
        return self._decode(bit_packed_detection_event_data)


def sinter_decoders() -> dict[str, sinter.Decoder]:
    """For `sinter collect --custom_decoders_module_function prophunt_hpc:sinter_decoders`."""
    return {"relay": RelayDecoder()}
