"""Work is counted and never timed, so that a replay ends in the same way on every machine."""


class TooLarge(Exception):
    """A computation is past the size, or the work, that the verifier allows it."""


class Budget:
    def __init__(self, work: float) -> None:
        self._left = work

    def spend(self, work: float) -> None:
        self._left -= work
        if self._left < 0:
            raise TooLarge
