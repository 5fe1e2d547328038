"""How the default method begins on an ensemble: it simulates a few realizations at a time.

`method` joins the two phases, and counts their budget in simulations:

    steps   stochastic steps up the augmented Lagrangian, each on a small batch
    repair  a trust region on the realizations that bind, until a pass over all of them is feasible

Both call on `shutting` where no gradient leads back to a limit.
Their constants are in `options`, and all that changes is in `state`.
"""
