"""Generated ensembles on the examples' deck: five injectors and four producers on a square field."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

from orchestrator.templates import render
from simcore.model.arrays import Floats

WOR_LIMITS = (2.0, 4.0, 6.0, 3.0)
_LIFE_DAYS = 2160
_TIME_STEPS = 2
"""In a control step. So few keep a simulation short."""
_LENGTHS_ACROSS = 7
"""The field's side, in the units of the correlation lengths."""


def smooth_noise(random: np.random.Generator, side: int, lengths: tuple[float, float]) -> Floats:
    noise = gaussian_filter(random.standard_normal((side, side)), np.multiply(lengths, side / _LENGTHS_ACROSS))
    return (noise - noise.mean()) / noise.std()


def patches(random: np.random.Generator, side: int) -> Floats:
    return 1.3 * smooth_noise(random, side, (1.0, 1.0))


def streaks(random: np.random.Generator, side: int) -> Floats:
    return 1.5 * smooth_noise(random, side, (0.4, 3.0))


def channel(random: np.random.Generator, side: int) -> Floats:
    y, x = (np.mgrid[:side, :side] + 0.5) / side
    west, east = random.uniform(0.1, 0.9, 2)
    return 3.4 * np.exp(-(((y - west - (east - west) * x) / 0.1) ** 2)) - 0.5


KINDS: tuple[Callable[[np.random.Generator, int], Floats], ...] = (patches, streaks, channel)
"""Each gives (j, i): the logarithm of the permeability over its usual value."""


@dataclass(frozen=True)
class Geology:
    number: int
    """It fixes the kind, the maps and the limit on each producer's water-oil ratio."""
    realizations: int
    side: int = 7
    steps: int = 8
    unknown: float = 0.0
    """The share of the main features that differs between the realizations."""

    @property
    def kind(self) -> Callable[[np.random.Generator, int], Floats]:
        return KINDS[self.number % len(KINDS)]

    def write(self, folder: Path, evaluations: int) -> Path:
        """Returns the case file."""
        random, side = np.random.default_rng(self.number), self.side
        step_days = _LIFE_DAYS // self.steps
        sizes = {"side": side, "steps": self.steps, "step_days": step_days, "report_days": step_days}
        case = render("waterflood.toml", deck="FIELD.DATA", evaluations=evaluations, **sizes)
        case = case.replace("[model]\n", f"[model]\nmax_step_days = {step_days / _TIME_STEPS}\n")
        files = {
            "FIELD.DATA": render("waterflood.DATA", **sizes),
            "case.toml": case.replace("max = 6\n", f"max = {WOR_LIMITS[self.number % len(WOR_LIMITS)]}\n"),
        }
        shared = self.kind(random, side)
        for member in range(1, self.realizations + 1):
            features = shared + self.unknown * (self.kind(random, side) - shared) if self.unknown else shared
            permeability = np.clip(150 * np.exp(features + 0.5 * smooth_noise(random, side, (1.0, 1.0))), 5, 5000)
            text = "\n".join(["PERMX", *(f"{value:.0f}" for value in permeability.ravel()), "/\n"])
            files["PERM.INC"] = files[f"realizations/realization-{member}/PERM.INC"] = text
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)
        return folder / "case.toml"
