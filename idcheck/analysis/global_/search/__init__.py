"""The search for a twin: a second admissible point that fits any data as well as a first.

- After a local failure, a null direction is followed until some unknown has changed by about half, or a
  restriction stops it.
- In a VAR, the starts are rotations and, with G, factorisations of the lag polynomial.
- In a state-space or DSGE model, moving-average roots are flipped, and parameters are inverted, negated,
  exchanged and scattered. A DSGE model first tries `fixed_solution`, if that has at most 400 unknowns.
"""
