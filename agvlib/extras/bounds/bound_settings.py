"""The numbers that tune the lower bounds.

They decide how strong a bound is, and how much time and memory it takes. They never decide whether
it is valid. Read each group of settings together with the module that explains its terms:

- `hops`: a *hop* leads from the start of one stop to the start of the next, which is its *head*.
- `cycle_columns`: the *source* of a battery cycle is the vehicle or swap period where it begins.
- `pricing_grid`: the *grid* has a row for each task and time, and counts time in *ticks*.
- `extensions`: a *span* is a range of start times that are treated as one.
- `master`: the *box* is the range in which the dual values may move in one round.
- `splits`: a *split* divides a node in two, and its *rises* say how much each child costs more.

The *proven gap* is the cost of the best known schedule minus the lower bound. Column generation
sizes its steps by an estimate of the gap that will remain when it has finished. Where a setting
speaks of the *gap*, it means that estimate in the first column generation, and the proven gap in
enumeration and branching.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class PricingStage:
    """How accurately one run of column generation works, and when it stops."""

    ticks_per_hop: int
    """The grid divides the duration of a typical hop into at least this many ticks."""
    battery_levels: int
    """The grid tells this many levels of the battery apart, if there is memory for them."""
    labels_per_task: int = 2048
    """The labelling algorithm extends at most this many labels at each task."""
    tolerance: float = 0.015
    """The stage ends when further rounds could close no more than this share of the gap."""
    time_share: float = 1.0
    """Before branching, the stage may use this share of the time that is left when it begins."""
    max_enumerated_cycles: int = 0
    """The most battery cycles that the enumeration after this stage may list."""


@dataclass(frozen=True)
class BoundSettings:
    """All tunable numbers of the lower bounds, in the order in which the method meets them."""

    # Which methods an instance gets

    max_assignment_tasks: int = 3000
    """Above this many tasks, the quick bound lets several tasks share a predecessor."""
    max_strong_tasks: int = 500
    """Above this many tasks, only the quick bound is computed."""
    max_enumerated_tasks: int = 30
    """Up to this many tasks, an instance is *small*, and a proof of optimality is tried."""
    max_periods: int = 500
    """Above this many swap periods, the strong bound ignores the batteries.

    Otherwise its work would grow with the square of the number of periods.
    """
    sufficient_gap: float = 1e-3
    """Unless the instance is small, work stops when the gap is this share of the known cost."""

    # Column generation

    enumeration_stages: tuple[PricingStage, ...] = (
        PricingStage(24, 256, time_share=2 / 3, max_enumerated_cycles=5_000),
        PricingStage(48, 1024, max_enumerated_cycles=20_000),
        PricingStage(96, 1024, max_enumerated_cycles=80_000),
    )
    """The stages for a small instance. Each is finer than the last, and ends in an enumeration."""
    root_stages: tuple[PricingStage, ...] = (
        PricingStage(24, 256, labels_per_task=8, tolerance=0.1, time_share=2 / 3),
        PricingStage(48, 1024),
    )
    """The stages for any other instance.

    The first keeps few labels, so it proves little, but it improves the dual values cheaply. In the
    second, filling the grid and labelling take about equally long.
    """
    max_rounds: int = 1000
    """A stage ends after this many rounds, in case it stalls. A busy instance needs about 200."""
    box_size: float = 2
    """How far a task's dual value may move in one round, in multiples of the gap per task."""
    swap_box_factor: float = 8
    """The dual value of a constraint on swaps may move this many times further than a task's."""
    box_growth: float = 2
    """The factor by which the box grows when it is all that holds the dual values back."""
    smoothing_step: float = 0.6
    """The share of the way from the best dual values to the master's that is tried next."""
    min_proven_gap_share: float = 0.1
    """Between stages, the gap is estimated to be at least this share of the proven gap."""
    min_relative_gap: float = 1e-5
    """Between stages, the gap is estimated to be at least this share of the known cost."""

    # The restricted master problem

    max_pool_size: int = 50_000
    """The most columns that one node hands on to the next. Every round evaluates them all."""
    columns_per_row: int = 3
    """The master starts with, and is cut back to, this many columns for each of its constraints."""
    column_surplus_factor: int = 2
    """The master is cut back when it has this many times the columns that it should have."""
    new_columns_per_row: float = 0.5
    """A round adds at most this many columns for each constraint, and one more for each source."""
    max_artificial_use: float = 0.1
    """If the artificial columns sum to more than this, the box holds the dual values back."""

    # The pricing problem

    max_cycles_per_source: int = 20
    """The most battery cycles that pricing returns from one source. Fewer mean more rounds."""
    max_cycles_per_round: int = 600
    """About the most battery cycles that pricing returns from all sources together."""
    max_labels: int = 1_000_000
    """The most labels of one search. They take 130 MB.

    With more than eight speeds each label is larger, so fewer labels are stored.
    """
    max_grid_cells: int = 64_000_000
    """The most completion bounds in the grid. They take 256 MB."""
    max_grid_ticks: int = 1_000_000
    """The most ticks of all tasks together. This leaves room for a few dozen battery levels."""
    max_block_ticks: int = 16
    """The most ticks that share one list of useful heads. A longer block rules out fewer heads."""
    row_spacing_doublings: int = 6
    """How often the spacing of a task's rows doubles between its due time and its last start. The
    spacing stops growing once it is as long as a block."""
    max_spans: int = 32
    """The start times that one hop can lead to are cut into this many spans at most."""
    span_cost_divisor: float = 30
    """Within a span, the cost of energy varies by about the gap per task divided by this number."""
    short_hop_divisor: float = 24
    """A hop is short if it takes less than a typical hop divided by this number."""
    short_hop_window_divisor: float = 1000
    """A hop is also short if it takes less than the range of a task's starts divided by this."""

    # Enumeration

    first_enumeration_share: float = 1 / 8
    """The first enumeration lists the battery cycles within this share of the gap."""
    enumeration_growth: float = 3
    """The factor by which each further enumeration widens that range."""

    # Branch-and-price

    node_heuristic_stage: PricingStage = PricingStage(24, 512, labels_per_task=32, tolerance=0.045)
    """The first stage at a node, which improves the dual values cheaply."""
    node_proving_stage: PricingStage = PricingStage(48, 1024)
    """The second stage at a node, which proves what those dual values are worth."""
    node_lead: float = 0.1
    """A node is set aside once its bound exceeds the next node's by this share of the gap."""
    tried_splits: int = 8
    """The number of splits that are tried on the master, before the best of them is made."""
    tried_swap_splits: int = 6
    """At most this many of the tried splits concern swaps. The others concern start times."""
    start_split_weight: float = 0.15
    """The weight of the rise that a split on a start time promises, where one on swaps has 1.

    New columns undo most of the first kind of rise, but little of the second.
    """
    min_rise_share: float = 1 / 500
    """In the score of a split, a child's rise counts as at least this share of the gap."""
    max_rise_share: float = 1 / 5
    """In the score of a split, a child's rise counts as at most this share of the gap."""
    min_fraction: float = 0.05
    """A number of swaps is split only if it is at least this far from a whole number."""

    # Sharing one time limit between the search and the proof

    first_search_iterations: int = 20_000
    """The iterations of the brief search before the proof, apart from those for each task."""
    first_search_iterations_per_task: int = 1_000
    """The further iterations of the brief search for each task."""
    first_search_iterations_per_s: int = 20_000
    """The most iterations of the brief search for each second of the time limit."""
    min_search_iterations_per_task: int = 200
    """If the brief search would get fewer iterations for each task, the time is not shared."""
    small_proof_time_share: float = 1 / 3
    """The share of the remaining time that the brief proof gets on a small instance."""
    large_proof_time_share: float = 1 / 20
    """The share of the remaining time that the brief proof gets on any other instance."""


DEFAULT_BOUND_SETTINGS = BoundSettings()
"""The settings that the library uses."""


def size_limits() -> dict[str, int]:
    """Return the sizes at which ``solve(..., bound=True)`` changes its method.

    Returns
    -------
    dict of str to int
        ``"enumeration_tasks"`` is the most tasks for which a proof of optimality is tried.
        ``"strong_bound_tasks"`` is the most tasks for which the strong bound is computed.
        ``"battery_periods"`` is the most swap periods for which that bound counts the batteries.

    Examples
    --------
    >>> from agvlib.extras.bounds import size_limits
    >>> limits = size_limits()
    >>> limits["enumeration_tasks"] < limits["strong_bound_tasks"]
    True
    """
    return {
        "enumeration_tasks": DEFAULT_BOUND_SETTINGS.max_enumerated_tasks,
        "strong_bound_tasks": DEFAULT_BOUND_SETTINGS.max_strong_tasks,
        "battery_periods": DEFAULT_BOUND_SETTINGS.max_periods,
    }
