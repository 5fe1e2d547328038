"""How the default method begins on an ensemble: it simulates a few realizations at a time.

`method` joins the phases, and counts their budget in simulations:

    steps   stochastic steps up the augmented Lagrangian, each on a small batch
    repair  shortest steps on the realizations that break a limit, until a pass over all of them is feasible
    polish  steps up the objective on the realizations that bind, after which the repair comes again

The last two are a trust region that keeps the `cuts`. Where no gradient leads back to a limit, `shutting` steps in.
Their constants are in `options`, and all that changes is in `state`.
"""
