"""The two ways in which the simulator says no."""


class InputError(ValueError):
    """Bad input. The message names the file, the line or key, and the cure."""


class ConvergenceError(RuntimeError):
    """A time step failed at the smallest allowed length."""
