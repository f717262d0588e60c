"""Data for estimation, from files and DataFrames. `series.read_data` is the way in."""
