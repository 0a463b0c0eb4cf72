"""The numbers with which the search can be tuned, in one class.

`SearchSettings` has one group of fields for each part of the algorithm. Compiled code reads the
settings while it runs, so a change needs no new compilation. ``benchmarks/search_ablation.py``
lists the values that switch each mechanism off, and measures what the mechanism is worth.

The settings belong to the inside of the search, and may change from one release to the next.

No setting depends on the units of an instance. Costs are measured in the *cost scale*, which is
roughly the avoidable cost of one task (see `cost_scale`). Energy is measured in the energy of an
average task. *Progress* goes from 0 to 1 during one annealing run.
"""

from dataclasses import dataclass

from agvlib.model.immutable import Record


@dataclass(frozen=True)
class EffortSettings(Record):
    """How the main loop divides its iterations among annealing runs."""

    default_iterations: int = 100_000
    """Without any limit, the search does this many iterations and some more for each task."""
    default_iterations_per_task: int = 5_000
    """Those further iterations. With 200 tasks, the search then takes a few seconds."""
    max_default_iterations: int = 3_000_000
    """The most iterations that the search does without any limit."""

    first_run_iterations: int = 1_000
    """The first run, which finds a feasible plan and the cost scale, has at most this many
    iterations and some more for each task."""
    first_run_iterations_per_task: int = 100
    """Those further iterations."""
    first_run_share: float = 1 / 8
    """The largest share of the budget that the first run may take, unless it polishes a plan."""
    first_run_temperature: float = 1
    """The initial temperature of the first run."""
    polish_length: float = 6
    """A given plan is polished in a first run that is this many times as long as usual. With a
    small budget, polishing gains more than any hot run."""
    polish_temperature: float = 0.35
    """The initial temperature of that run. It is low, so that the plan's structure survives."""

    round_iterations: int = 10_000
    """A round of the main loop has at most this many iterations and some more for each squared
    task. A small instance therefore gets many rounds."""
    round_iterations_per_squared_task: float = 400
    """Those further iterations."""
    max_runs: int = 6
    """The most runs in a round. With more, each would be too short."""
    max_runs_after_patterns: int = 2
    """The same, in a round that has searched over swap patterns."""
    min_solutions_per_run: int = 2
    """A round is divided into several runs only if each can afford this many solutions."""
    solution_iterations_per_task: int = 600
    """The iterations for each task that one solution of a population should get."""
    solution_iterations_per_task_after_patterns: int = 200
    """The same, in a round that has searched over swap patterns."""
    solution_iterations_per_squared_task: int = 60
    """A limit on both, which makes the solutions of a tiny instance more numerous."""


@dataclass(frozen=True)
class SpeedSettings(Record):
    """How speeds are estimated, and when exact speed control is used.

    The *extra energy for speed* is what a leg takes beyond its energy at the lowest speed. The
    search multiplies it by the *counted share* before it counts it against the battery. That factor
    is usually 1. A factor above 1 is a safety margin. A *low-speed run* has a factor below 1, so it
    admits plans that are feasible only if an AGV slows down. Exact speed control then finds the
    speeds.
    """

    counted_shares: tuple[float, ...] = (0.9, 0.8, 0.7, 0.6, 0.45, 0.3, 0.15, 0)
    """On a small instance, each round begins with a low-speed run for each of these shares."""
    counted_shares_without_plan: tuple[float, ...] = (1, 0.9, 0)
    """While no feasible plan is known, each run draws one of these shares, whatever the size of the
    instance. Perhaps every plan needs a lower speed."""
    rescue_counted_shares: tuple[float, ...] = (1.03, 1.1, 1.3, 2)
    """If speed control has rejected every plan when the search ends, the leading solution is
    repaired with each of these shares in turn, until that gives a feasible plan."""
    low_speed_max_tasks: int = 50
    """The most tasks that a small instance has."""
    low_speed_solutions: int = 1
    """The size of the population in a low-speed run."""
    low_speed_share: float = 0.05
    """The largest share of a round that one low-speed run takes."""
    low_speed_share_times_tasks: float = 1.6
    """That share is also at most this number divided by the number of tasks."""

    large_tasks: int = 200
    """An instance is large if it has more tasks than this. Once there is a feasible plan, speed
    control then checks only one candidate from each run, so the estimate must err on the safe
    side."""
    safety_margin: float = 0.07
    """On a large instance, the usual counted share is 1 plus this margin, because real speeds take
    a little more energy than the estimate."""

    tasks_per_spare_step: float = 100
    """To reach a swap in time, an AGV may need the next real speed, which takes more energy than
    the estimate, in which a leg may blend two speeds. One such swap makes a whole plan useless, and
    a large instance has many swaps. An AGV that drives fast to a swap therefore keeps one *step* of
    energy spare for every so many tasks of the instance, except in a low-speed run. A step is the
    difference in energy between the two highest speeds, on the part of an average leg that lies in
    one area."""
    max_spare_steps: float = 5
    """The most spare energy, in such steps."""
    tasks_helped_per_second: float = 2
    """A second that is gained tends to help the next task too. A speed level is therefore used if
    its energy costs less than the delay of this many tasks."""

    early_control_iterations_per_task: int = 500
    """Exact speed control follows the first run only if this many iterations for each task are
    left. Otherwise it would take too much of the time."""
    control_tasks: int = 200
    """After a run, further candidates get exact speed control until they add up to this many
    tasks."""
    control_margin: float = 0.3
    """A candidate is skipped if its estimate is this far above the best cost."""
    beam_times_squared_tasks: int = 10**6
    """Speed control keeps this many *labels* (partial choices of speeds), divided by the square of
    the number of tasks. On a small instance it is then exact in effect."""
    min_beam: int = 16
    """The fewest labels that speed control keeps."""
    second_try_excess: float = 0.01
    """Speed control makes a second try at a route if it finds no feasible speeds, or if their cost
    exceeds the estimate by this share. It does so only on a large instance."""
    second_try_beam: int = 10_000
    """The labels that speed control keeps in that second try."""


@dataclass(frozen=True)
class ScaleSettings(Record):
    """How the cost scale follows from the best solution so far. See `cost_scale`."""

    avoidable_weight: float = 0.5
    """The weight of a task's mean avoidable cost."""
    delay_weight: float = 2.5
    """The weight of a task's mean cost of delay."""
    busy_limit: float = 0.35
    """The scale is at most this share of a weighted geometric mean of a task's avoidable cost and
    `AverageTask.cost`, or at most this share of the avoidable cost if that is larger."""


@dataclass(frozen=True)
class PopulationSettings(Record):
    """How the solutions of one annealing run compete."""

    max_size: int = 32
    """The most solutions in a population. With more, each would get too few iterations."""
    final_size: int = 8
    """A population shrinks to this size. Several solutions stay, because cold routes need luck."""
    epochs: int = 24
    """The number of parts of a run. Solutions are replaced between these parts."""
    replaced_share: float = 0.25
    """The share of the solutions that copies of the best replace after an epoch."""
    select: bool = True
    """Whether solutions are replaced and dropped at all."""
    select_from: float = 0.35
    """The progress at which selection begins. While solutions are hot, their values do not tell
    which has the better swaps."""
    select_until: float = 0.95
    """The progress at which selection ends."""
    shrink_from: float = 0.3
    """The progress from which the population shrinks, at a geometric rate."""
    shrink_duration: float = 0.5
    """The progress that it takes to reach the final size."""


@dataclass(frozen=True)
class CoolingSettings(Record):
    """How the temperature falls during a run. Temperatures are multiples of the cost scale."""

    hot: float = 3.0
    """The initial temperature. Above it, routes are random."""
    cold: float = 0.3
    """The temperature below which routes only settle."""
    frozen: float = 0.03
    """The final temperature."""
    cold_at: float = 0.88
    """The progress at which the temperature is `cold`."""
    keep_best_from: float = 0.6
    """The progress from which the best feasible routes are remembered."""

    batch_iterations: int = 600
    """The temperature and the penalties are constant during a *batch* of this many iterations."""
    batch_iterations_per_task: float = 0.25
    """A batch has at least this many iterations for each task, so that the time for updating every
    route at its beginning is small in comparison."""
    batch_work: float = 20_000
    """The iterations of a batch times the tasks of a route are at most this, so that the clock is
    read often enough when routes are long."""


@dataclass(frozen=True)
class PenaltySettings(Record):
    """How the penalties for overdrawn batteries and late swaps grow during a run.

    They start low, so that the search can pass through infeasible solutions.
    """

    initial_margin: float = 2.5
    """The quadratic penalty sets in this far before the threshold at first, and at it in the end.
    The unit is an average task's energy."""
    margin_exponent: float = 3
    """The margin shrinks with this power of the progress that is left."""
    quadratic_weight: float = 15
    """The quadratic penalty at the end, for an excess of one task's energy."""
    quadratic_growth: float = 30
    """The final quadratic penalty divided by the initial one."""

    linear_weight: float = 10
    """The least linear penalty at the end, for overdrawing by one task's energy."""
    linear_growth: float = 7
    """The final linear penalty divided by the initial one."""
    linear_offset: float = 0.03
    """The linear penalty treats every excess as this much larger, so that no excess is too small
    to matter. The unit is an average task's energy."""

    late_weight: float = 30
    """The least penalty at the end for each second that an AGV is late for a swap, as a multiple of
    the value of a second."""
    late_growth: float = 10
    """The final penalty for lateness divided by the initial one."""
    task_duration_value: float = 2
    """The value of a second is the price of delay, plus this much for an average task's duration.
    The second part matters where delay is free."""

    idle_weight: float = 1000
    """The penalty for a vehicle without a task, if every vehicle must be used."""

    adaptation: float = 1.3
    """Each battery cycle and each swap has a linear penalty of its own. After a batch, it is
    multiplied by this factor if its rule is broken, and lowered if not. 1 switches this off."""
    adaptation_batches: float = 4
    """The factor holds for an epoch of this many batches. With more batches, each step is less."""
    max_adaptation_exponent: float = 2
    """With fewer batches, the factor is raised to at most this power."""
    final_broken_share: float = 0.08
    """At the end, a penalty settles where its rule is broken in this share of the batches."""
    broken_share_decline: float = 5
    """The initial share divided by the final one."""
    max_multiple: float = 1e7
    """A penalty never exceeds this multiple of the least penalty."""

    construction_force: float = 100
    """The first routes are built with linear penalties of this many times the final ones."""
    max_force: float = 1000
    """A solution that has not yet been feasible ends a run with this many times the linear
    penalties."""
    forcing_share: float = 1 / 3
    """The last part of a run, during which the penalties rise towards that multiple."""

    repair_from: float = 0.85
    """From this progress on, such a solution gets extra iterations on its infeasible routes."""
    repair_share: float = 0.25
    """The number of those iterations, as a share of the ordinary ones."""
    repair_ruin_share: float = 0.3
    """The share of those iterations that ruin and recreate."""
    construction_repairs: int = 20
    """The first routes get this many batches of such iterations. So does a rejected solution that
    is repaired at the end of the search."""
    construction_repair_iterations: int = 100
    """The iterations in each of those batches."""


@dataclass(frozen=True)
class NeighbourSettings(Record):
    """How each stop's *neighbours*, its most fitting predecessors, are chosen."""

    count: int = 24
    """The number of neighbours of a stop."""
    candidates: int = 256
    """They are chosen from this many stops that end at about the right time."""
    refresh_iterations_per_task: int = 60
    """They are chosen again after this many iterations for each task."""
    early_margin: float = 2
    """A predecessor fits if it brings the AGV up to this many mean waiting times too early."""
    misfit_weight: float = 0.6
    """The weight of each second by which an arrival does not fit. A second of driving weighs 1."""
    shift_weight: float = 0.02
    """The weight of each second between the arrival and the stop's present start."""


@dataclass(frozen=True)
class MoveSettings(Record):
    """How routes are changed. One iteration is one ruin, or several small moves."""

    # The choice of a move.
    ruin_share: float = 0.08
    """The share of the iterations that ruin and recreate. They take a third of the time."""
    small_fleet_ruin_share: float = 0.3
    """Few routes can exchange little. This share, divided by the square of the number of vehicles,
    is therefore added."""
    small_moves: int = 8
    """The number of small moves in one iteration."""
    neighbour_share: float = 0.7
    """An exchange or a reordering draws the predecessor from this best share of the neighbours."""

    # Small moves.
    exchange: bool = True
    """Whether two routes may exchange stops."""
    max_exchanged_stops: int = 60
    """The most stops that change routes in an exchange."""
    exchange_look_chance: float = 0.8
    """The chance of evaluating a promising exchange. At 1, the same exchange would always win."""
    exchange_disorder_chance: float = 0.1
    """The chance that the vehicle that would be free later, and not the one that would be free
    first, takes the next stop in an exchange."""
    reorder: bool = True
    """Whether the stops of one route may be reordered."""
    max_reorder_distance: int = 60
    """The most positions by which a reordering moves a stop."""
    max_moved_stops: int = 3
    """The most stops that a reordering moves together."""
    reversal_chance: float = 0.25
    """The chance that a reordering reverses the stops instead."""
    interchange_partners: int = 8
    """The most partners that are considered when a task is to change places with any other."""

    # Ruin.
    max_strings: int = 5
    """The most strings that a ruin removes. Small ruins are quick, and far more are accepted."""
    max_string_length: int = 5
    """The most stops in one string. Its tasks are removed, and its swaps stay in the route."""
    swap_move_chance: float = 0.25
    """The chance that a ruin begins by placing a swap. It may then remove nearly twice as many
    strings as `max_strings`."""
    swap_replacement_chance: float = 0.8
    """The chance that this swap replaces the nearest swap of its route."""

    # Recreate.
    random_speed_chance: float = 0.05
    """The chance that the tasks get a random top speed level. A low one spares the battery. Where
    delay is cheap, the usual level is low, and a higher one may be needed to reach a swap."""
    ignore_battery_chance: float = 0.1
    """The chance that insertions ignore the batteries, in case one more swap is the cheaper way."""
    repair_swaps: bool = True
    """Whether a swap is added or dropped where that lowers a route's value. This is tried after the
    last insertion, and after each insertion that ignores the batteries."""
    later_period_chance: float = 0.4
    """In a low-speed run, the chance that a new swap passes over the first period that its AGV
    could reach at top speed."""


@dataclass(frozen=True)
class PatternSettings(Record):
    """How the search over swap patterns works. A *pattern* says who swaps in which periods."""

    share: float = 0.4
    """The share of a round that goes to this search, if swaps cause delay."""
    min_delay_share: float = 0.5
    """Swaps are taken to cause delay if there are any, and delay is more than this share of the
    avoidable cost."""
    trial_iterations_per_task: int = 65
    """The iterations for each task after which a solution's value says something of its pattern."""
    max_trials: int = 250
    """With a large budget the trials get longer, so that there are no more than this many."""
    trial_progress: float = 0.25
    """During a trial, the penalties grow only as they do up to this progress of a run."""
    kept: int = 20
    """The number of patterns that are remembered."""
    fresh_share: float = 0.15
    """During this share of the first round's trials, every pattern is made *afresh*. The fluid
    model then anneals the leader's pattern with no limit on the number of changes."""
    initial_parent_rank: float = 3
    """Later patterns change a remembered one. Its rank is drawn from an exponential distribution,
    whose mean begins this far above `final_parent_rank` in each round and falls linearly."""
    final_parent_rank: float = 0.3
    """The mean at the end."""
    repeat_chance: float = 0.15
    """The chance that a trial keeps its parent's pattern, whose value may have been bad luck."""
    fresh_chance: float = 0.1
    """The chance that a later pattern is made afresh too."""
    second_change_chance: float = 0.3
    """The chance that a pattern gets two changes, and not one."""
    retry_chance: float = 0.3
    """The chance of accepting a pattern is multiplied by this for each trial that it has had."""
    max_proposals: int = 5
    """The most patterns that are proposed for a trial. Each gets half the work of the last."""
    proposal_work_per_iteration: float = 150
    """The fluid model's work for a proposal, in steps times vehicles, per iteration of a trial."""
    max_proposal_work: float = 2e6
    """The most work for one proposal."""


@dataclass(frozen=True)
class FrequentSwapSettings(Record):
    """The mechanisms for instances on which swaps are short and frequent, and cause delay.

    A swap usually keeps its period while moves change the tasks before it. If periods are short,
    nearly every such move makes the AGV miss its swap, or gains nothing because the AGV only waits
    longer. A *floating* swap takes the first free period after its AGV arrives instead.
    """

    max_floating_slot: float = 1
    """Swaps float if a period lasts at most this many average tasks. There is then no search over
    swap patterns."""
    interchange_share: float = 0.3
    """The share of the small moves that let any two tasks change places, while swaps float."""


@dataclass(frozen=True)
class FluidSettings(Record):
    """The fluid model, which proposes swap patterns. Its costs are steps of delay.

    Its figures are blurred at random, so that its errors differ from one proposal to the next.
    """

    max_cells: int = 10_000
    """With more steps times vehicles the model is too slow, and single swaps matter little."""
    steps_per_task: float = 2
    """The number of time steps that an average task takes, roughly."""
    extra_tasks: float = 2
    """The model runs on for the duration of this many tasks after the last one has ended."""
    min_work_factor: float = 0.95
    """The tasks' durations are multiplied by a random factor of at least this."""
    max_work_factor: float = 1.04
    """The most that this factor can be."""
    min_range_factor: float = 0.99
    """The work that a battery holds is multiplied by a random factor of at least this."""
    max_range_factor: float = 1.03
    """The most that this factor can be, if all tasks need the same power."""
    range_per_variation: float = 0.5
    """The more the tasks differ in power, the further a battery goes if it gets the light ones. The
    factor's limit rises by this multiple of the coefficient of variation."""
    charge_noise: float = 0.7
    """The standard deviation of the error that is added to each initial charge, in steps."""
    detour_legs: float = 1.5
    """The drive to the station takes as long as this many average empty legs."""

    swap_cost: float = 0.1
    """The cost of each step that a vehicle spends swapping, so that no swap is free."""
    min_idle_weight: float = 0.01
    """The weight with which a vehicle shares in the idle time if its charge lasts until its next
    swap. The weight rises by up to 1 as the charge falls short."""
    queue_smoothing: float = 5
    """Chance makes some tasks late even if there is room. The larger this is, the more of them."""
    unfinished_cost: float = 20
    """The cost of each task that is left undone at the end."""

    min_moves: int = 20
    """The fewest moves with which a pattern is annealed."""
    initial_temperature: float = 8
    """The temperature at the first move."""
    cooling: float = 0.03
    """The final temperature divided by the initial one."""
    trade_share: float = 0.15
    """The share of the moves in which two vehicles trade all their swaps."""
    shift_share: float = 0.45
    """The share in which a swap is shifted by a few periods, or dropped."""
    relocate_share: float = 0.25
    """The share in which a swap goes to any period. The remaining moves add a swap."""
    max_shift: int = 2
    """The most periods by which a swap is shifted."""
    early_swap_chance: float = 0.4
    """The chance that a vehicle that gets a swap also gets one in its first period."""


@dataclass(frozen=True)
class SearchSettings(Record):
    """All the settings of the search, in the order from the main loop down to single moves."""

    effort: EffortSettings = EffortSettings()
    speed: SpeedSettings = SpeedSettings()
    scale: ScaleSettings = ScaleSettings()
    patterns: PatternSettings = PatternSettings()
    frequent_swaps: FrequentSwapSettings = FrequentSwapSettings()
    fluid: FluidSettings = FluidSettings()
    population: PopulationSettings = PopulationSettings()
    cooling: CoolingSettings = CoolingSettings()
    penalties: PenaltySettings = PenaltySettings()
    neighbours: NeighbourSettings = NeighbourSettings()
    moves: MoveSettings = MoveSettings()


DEFAULT_SETTINGS = SearchSettings()
