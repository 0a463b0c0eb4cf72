"""How long a search may run."""

import threading
import time


class Budget:
    """Limits on iterations and seconds, either of which may be infinite, and a way to halt."""

    def __init__(self, iterations: float, seconds: float) -> None:
        self.iterations, self.seconds = iterations, seconds
        self.began, self.halt = time.perf_counter(), threading.Event()

    def elapsed_s(self) -> float:
        """The time since the search began."""
        return time.perf_counter() - self.began

    def is_over(self, kept_s: float) -> bool:
        """Whether the search was halted, or has no more seconds left than it must keep."""
        return self.halt.is_set() or self.elapsed_s() >= self.seconds - kept_s

    def spent(self, done: int, kept_s: float) -> float:
        """The share that is used up after so many iterations, if some seconds are kept back."""
        if done >= self.iterations or self.is_over(kept_s):
            return 1.0
        return min(1.0, max(done / self.iterations, self.elapsed_s() / (self.seconds - kept_s)))
