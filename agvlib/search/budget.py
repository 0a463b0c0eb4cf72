"""How long a search may run."""

from agvlib.timer import Timer


class Budget:
    """Limits on iterations and seconds, either of which may be infinite."""

    def __init__(self, iterations: float, timer: Timer) -> None:
        self.iterations, self.timer, self.elapsed_s = iterations, timer, timer.elapsed_s

    def is_over(self, kept_s: float) -> bool:
        """Whether the search has no more seconds left than it must keep."""
        return self.timer.is_over(-kept_s)

    def spent(self, done: int, kept_s: float) -> float:
        """The share that is used up after so many iterations, if some seconds are kept back."""
        if done >= self.iterations or self.is_over(kept_s):
            return 1.0
        by_time = self.elapsed_s() / (self.timer.limit_s - kept_s)
        return min(1.0, max(done / self.iterations, by_time))
