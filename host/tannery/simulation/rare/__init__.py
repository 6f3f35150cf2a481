"""Estimates frame error rates that are too low for plain Monte Carlo simulation.

`sweep.Sweep` runs an `estimator.Estimator` for each noise level when `rare` is set. The estimate
is a sum of two terms:

    FER = floor + waterfall

The floor is the rate of the failures that the code's small structures account for. `stalls`
estimates it for stopping sets and stall patterns, and `traps` for absorbing sets. Both implement
the interface in `floor`.

The waterfall is the rate of all other failures. `importance_sampling` counts failures under the
exponentially tilted noise of `noise`, and reweights them to the target noise, which is the level
that the user asked for. If the effective sample size is too small, `splitting` applies
multilevel splitting, with the Markov chains of `population`.

`lower_bound` and `local_failures` check the result, `intervals` has the error bars, and
`runner` dispatches the work. docs/floors.md describes the method for users.
"""
