"""Which points of a run have been paid for."""

MOST_KEPT = 1_000_000  # forgetting a point can only charge for it again, so memory may be bounded


class Receipts:
    """A point is paid for by evaluating it, or else by showing it to the judge.

    Points are known by a hash of their bytes, since keeping them all would take too much memory.
    """

    def __init__(self) -> None:
        self._paid: set[int] = set()
        self._in_advance: set[int] = set()  # shown to the judge, and not evaluated so far

    def __contains__(self, point: int) -> bool:
        return point in self._paid

    def add(self, point: int, *, in_advance: bool) -> None:
        """Records a payment. With `in_advance` it covers one later evaluation at the point."""
        if len(self._paid) >= MOST_KEPT:
            self._paid.clear()
            self._in_advance.clear()
        self._paid.add(point)
        if in_advance:
            self._in_advance.add(point)

    def redeem(self, point: int) -> bool:
        """Whether an evaluation at this point was paid for in advance. That holds only once."""
        is_covered = point in self._in_advance
        self._in_advance.discard(point)
        return is_covered
