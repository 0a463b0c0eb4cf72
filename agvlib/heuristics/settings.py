"""The settings of the five heuristics."""

from dataclasses import dataclass

from agvlib.errors import Fault, InputError, unknown
from agvlib.model.instance import Record


@dataclass(frozen=True, kw_only=True)
class GASettings(Record):
    """The first three values are the paper's (Section 5.2.2). It leaves the rest out.

    Attributes
    ----------
    population, generations, patience
        A run ends after `generations`, or after `patience` of them without a better solution.
    selection
        ``"tournament"`` (the fittest of `tournament` chromosomes) or ``"roulette"``.
    crossover, mutation
        The lowest and highest probability. A GA with fixed rates uses their midpoint.
    temperature, cooling
        T0 of Equation 42, as a share of the first population's mean fitness, and its decay.
    greedy_starts
        How many constructions Greedy makes: by default as many as GSAAGA starts with.
    evaluations
        If given, a run also ends once it has decoded this many chromosomes.
    greedy_start, annealing, adaptive
        The three improvements. None leaves each to the method's name. `adaptive` is ``"fixed"``,
        ``"classic"`` (Equations 43 and 44) or ``"improved"`` (45 and 46).
    elitism
        Whether the best parent replaces the worst child if no child is as good. Either way the best
        chromosome ever decoded is the one returned.
    """

    population: int = 50
    generations: int = 500
    patience: int = 20
    selection: str = "tournament"
    tournament: int = 3
    crossover: tuple[float, float] = (0.6, 1.0)
    mutation: tuple[float, float] = (0.2, 0.8)
    temperature: float = 10
    cooling: float = 0.99
    greedy_starts: int = 25
    evaluations: int | None = None
    greedy_start: bool | None = None
    annealing: bool | None = None
    adaptive: str | None = None
    elitism: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        least = {"population": 2, "generations": 0, "patience": 1, "tournament": 1}
        least |= {"greedy_starts": 1, "temperature": 0, "cooling": 0}
        faults = [
            Fault((name,), f"must be at least {low}, not {getattr(self, name)}")
            for name, low in least.items()
            if not getattr(self, name) >= low
        ]
        for name in ("crossover", "mutation"):
            pair = getattr(self, name)
            if not (isinstance(pair, tuple) and len(pair) == 2 and 0 <= pair[0] <= pair[1] <= 1):
                faults.append(Fault((name,), f"must be a low and a high probability, not {pair}"))
        for name, known in (
            ("selection", ("tournament", "roulette")),
            ("adaptive", ("fixed", "classic", "improved")),
        ):
            if getattr(self, name) not in (*known, None):
                faults.append(Fault((name,), unknown("choice", getattr(self, name), known)))
        if faults:
            raise InputError(faults)
