"""An interpreter of MATLAB's numeric subset, for the code that calibrates a model.

It calls only the functions in its own tables, writes nothing, reads only files in the model's folder, and
is limited in steps and memory. It computes in doubles, as MATLAB does, and every number remembers how it
was made (`numbers`). From that record `precise` gets a value to any precision, and `formulas` equations.
"""

# These reach outside the model, and are never run.
FORBIDDEN = ("system", "dos", "unix", "delete", "fopen", "copyfile", "movefile")


def file_of(function: str) -> str:
    """The file that holds a script or a function. The name of one in a package has dots."""
    *packages, name = function.split(".")
    return "".join(f"+{package}/" for package in packages) + f"{name}.m"
