"""The forward run and its adjoint."""

from collections.abc import Mapping

from simcore.model import Floats, Model
from simcore.runs import Controls, Restart, Run, Settings


class Simulator:
    """One model, prepared for many runs. A run's result depends on its arguments alone."""

    def __init__(self, model: Model, settings: Settings | None = None) -> None:
        self.model = model
        self.settings = settings or Settings()

    def run(
        self,
        controls: Controls | None = None,
        *,
        start: Restart | None = None,
        until_day: float | None = None,
        shut_in_wor: Mapping[str, Floats] | None = None,
        record: bool = False,
    ) -> Run:
        """Simulate the deck, with `controls` in force from their first boundary.

        The run covers the days after `start` (default: day 0) up to `until_day` (default: the end of the controls,
        or of the deck). Both are report steps or boundaries of `controls`, which are always given whole.
        `shut_in_wor` gives, by well and control step, the water-oil ratio past which a producer is shut for good.
        `record` keeps what `gradient` needs. Raises ConvergenceError.
        """
        raise NotImplementedError

    def gradient(self, run: Run, sensitivity: Floats) -> Floats:
        """An objective's derivative by `Controls.values`, from its derivative by `run.values`.

        Rows of control steps outside the run are zero.
        """
        raise NotImplementedError
