"""A steady state that a file states: in closed form, or as MATLAB code, which becomes equations."""
