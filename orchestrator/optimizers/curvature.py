"""BFGS curvature kept as its pairs, so that memory and work grow with the variables and not with their square."""

from dataclasses import dataclass

import numpy as np

from orchestrator.optimizers.region import Floats, Hessian


@dataclass(frozen=True, eq=False)
class Curvature:
    steps: Floats
    """(pair, variable), oldest first."""
    changes: Floats
    """(pair, variable): how far the gradient fell along each step."""

    @classmethod
    def empty(cls, variables: int) -> "Curvature":
        return cls(np.zeros((0, variables)), np.zeros((0, variables)))

    def add(self, step: Floats, change: Floats, memory: int) -> "Curvature":
        return Curvature(np.vstack([self.steps, step])[-memory:], np.vstack([self.changes, change])[-memory:])

    def adapt(self, scale: Floats) -> Floats:
        """`scale`, shortened for the variables whose gradient has swung most for the way that they moved.

        A few variables near a kink or a stiff limit would otherwise hold all the others to their short steps.
        """
        if len(self.steps) < 5:
            return scale
        steps, changes = self.steps / scale, self.changes * scale
        sizes = np.linalg.norm(steps, axis=1) * np.linalg.norm(changes, axis=1)
        weights = 0.9 ** np.arange(len(steps))[::-1] / np.where(sizes > 0, sizes, np.inf)
        moved, swung = weights @ steps**2, weights @ changes**2
        curvature = np.sqrt((swung / swung.mean() + 0.01) / (moved / moved.mean() + 0.1))
        return scale / np.maximum(curvature / np.median(curvature), 0.5) ** 0.65

    def hessian(self, diagonal: Floats) -> Hessian:
        """Chen (2011), eq. 2.29, applied pair by pair to a diagonal start."""
        vectors = np.zeros((2 * len(self.steps), len(diagonal)))
        signs = np.tile([1.0, -1.0], len(self.steps))
        for pair, (step, change) in enumerate(zip(self.steps, self.changes, strict=True)):
            pushed = Hessian(diagonal, vectors[: 2 * pair], signs[: 2 * pair]) @ step
            if step @ pushed > 0:
                vectors[2 * pair] = change / np.sqrt(step @ change)
                vectors[2 * pair + 1] = pushed / np.sqrt(step @ pushed)
        return Hessian(diagonal, vectors, signs)
