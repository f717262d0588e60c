"""Replaying a saved result apart from the engine that produced it.

Nothing here imports `algebra`, `models` or `analysis`: a fault that the two shared would be confirmed
rather than caught. The mathematics is rebuilt from the result's own `model`, on SymPy's domains and on
mpmath. The verdicts in the file are read last, and only to be compared with what was established.

`document` takes the steps in turn. `matrices` rebuilds a model, and `structure` has its formulas. `local`
replays the ranks, `global_` the proofs of uniqueness, and `twins` the counterexamples. `dsge` does the same
for a DSGE model. Each step enters its claims in a `Ledger`, and `verdicts` compares.
"""
