"""Which decoder, with which settings."""

from __future__ import annotations

import importlib.util
from dataclasses import dataclass, field, replace
from typing import Any

from prophunt_hpc.decoders import plugins
from prophunt_hpc.errors import ProphuntError

DEFAULT_SETTINGS: dict[str, dict[str, Any]] = {
    "matching": {},
    "relay": {"legs": 100, "solutions": 8},
    "joint_relay": {"relays": 256},
    # The PropHunt paper's decoder.
    "bplsd": {"max_iter": 30, "bp_method": "ms", "ms_scaling_factor": 1.0, "order": 0},
    "bposd": {"max_iter": 5, "bp_method": "ms", "ms_scaling_factor": 0.5, "order": 10},
    "tesseract": {"det_beam": 10},
}
# On the gross code, so many fail under three times as often as 256, and catch nearly all of theirs.
_HASTY_RELAYS = 16


@dataclass(frozen=True)
class Decoder:
    name: str
    settings: tuple[tuple[str, Any], ...] = ()
    # A stored run may name a module, but only the user can have it imported.
    may_import: bool = field(default=False, compare=False, repr=False)

    @staticmethod
    def named(name: str, **settings: Any) -> Decoder:
        return Decoder(name, tuple(sorted((DEFAULT_SETTINGS[name] | settings).items())))

    @staticmethod
    def choose(graphlike: bool, name: str, may_import: bool = False, **settings: Any) -> Decoder:
        """The decoder that a config's settings name. `auto` is the quick one that suits."""
        if "module_function" in settings:
            return Decoder(name, tuple(sorted(settings.items())), may_import)
        if name == "auto":
            name = "matching" if graphlike else "relay"
            settings = {} if settings.get("detectors") == "own" else settings
        if name == "matching" and not graphlike:
            raise ProphuntError(
                "matching needs every qubit in at most two checks of each type, so that "
                "faults split into edges; use decoder: auto"
            )
        return Decoder.named(name, **settings)

    @property
    def module_function(self) -> str | None:
        return dict(self.settings).get("module_function")

    @property
    def kind(self) -> str:
        """The name, unless it is a plug-in's, which may be anything."""
        return "plug-in" if self.module_function else self.name

    @property
    def both_detectors(self) -> bool:
        settings = dict(self.settings)
        asked = settings.get("detectors") == "both" or bool(settings.get("correlated"))
        return asked or self.kind == "joint_relay"

    @property
    def fills_lanes(self) -> bool:
        """Whether it decodes many shots in the time of one, and so wants large batches."""
        return self.kind in ("relay", "joint_relay")

    @property
    def is_random(self) -> bool:
        """Whether its answers hang much on a seed. `joint_relay` takes a vote among many."""
        return self.kind == "relay"

    @property
    def floods(self) -> bool:
        return bool(dict(self.settings).get("flooding"))

    @property
    def hasty(self) -> Decoder | None:
        """A version that gives up sooner on hard shots, if those are what take the time."""
        if self.kind == "joint_relay" and dict(self.settings)["relays"] > _HASTY_RELAYS:
            return self.with_settings(relays=_HASTY_RELAYS)
        return None

    def with_settings(self, **changes: Any) -> Decoder:
        return replace(self, settings=tuple(sorted((dict(self.settings) | changes).items())))

    def plugin(self) -> Any:
        assert self.module_function
        if not self.may_import:
            raise ProphuntError(
                f"this run's decoder comes from {self.module_function}, and a stored run never "
                "imports a module by itself; if you trust it, name it again, with "
                f"--custom-decoders-module-function {self.module_function}"
            )
        return plugins.load(self.module_function, self.name)

    def require_installed(self) -> None:
        if self.module_function:
            self.plugin()
        elif self.name == "tesseract" and not importlib.util.find_spec("tesseract_decoder"):
            raise ProphuntError("this decoder needs: pip install 'prophunt-hpc[tesseract]'")

    def __str__(self) -> str:
        settings = ", ".join(f"{key}={value}" for key, value in self.settings)
        return f"{self.name} ({settings})" if settings else self.name
