"""The functions that reach outside MATLAB. They are never run, and it is not safe to skip them either."""

FORBIDDEN = ("system", "dos", "unix", "delete", "fopen", "copyfile", "movefile")


def refusal(name: str) -> str:
    return f"'{name}' is not run, and it could change the files that the model is read from"
