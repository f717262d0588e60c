"""The text of a .mod file: its macros, its statements and their expressions."""
