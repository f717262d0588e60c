"""The lines that Dynare hands to MATLAB, which its manual calls native code.

`lines` follows them. It gives `workspace` what needs the interpreter, and `skipped` what cannot be followed.
"""
