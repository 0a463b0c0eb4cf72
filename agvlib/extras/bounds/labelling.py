"""The labelling algorithm, which finds the battery cycles of least value.

The grid alone would give a valid bound, but a weak one on a busy instance, because its rounding
gives the AGV a little time at every task. The labelling algorithm rounds nothing, although it keeps
the other relaxations: spans, mixed speeds and overdrafts. A *label* is the beginning of a battery
cycle, with its clock, energy and value. The label's *bound* is its value plus the grid's completion
bound, and no way to go on from the label can beat that. Labels are extended in the order of their
bounds, as in the A* algorithm, so the first cycle that ends is the best one.

A label is discarded if another label at the same task *dominates* it, which means that the other
can do everything at least as cheaply. A label may also have to be dropped for lack of room. The
search then reports the least bound of any dropped label, so that its result is still a lower bound.

A label leaves its speeds open. It has the energy of starting its task at the end of its span, and
it remembers how many seconds higher speeds could still save. If a later stop needs those seconds,
the label *buys* them: it adds the energy of the higher speeds, beginning with the seconds that take
the least energy.
"""

from typing import Any, NamedTuple

import numpy as np

from agvlib._runtime.compiled import entry, kernel
from agvlib.extras.bounds.extensions import list_extensions
from agvlib.extras.bounds.hops import FIRST_SAVING_S, LEAST_KWH, SLOWEST_S
from agvlib.extras.bounds.label_queue import pop_label, push_label
from agvlib.extras.bounds.pricing_grid import PricingGrid

LABEL = np.dtype(
    [
        ("stop", "i8"),  # The last stop: a tail for the first label, and a head for all others.
        ("parent", "i8"),  # The label that was extended to make this one.
        ("clock_s", "f8"),  # The earliest time at which the stop can start.
        ("used_kwh", "f8"),  # The energy used, if the stop starts at the end of its span.
        ("value", "f8"),  # The cost with that energy, minus the dual values of the tasks.
        ("speed_up_kwh", "f8"),  # The further energy that it takes to start at `clock_s`.
        ("least_kwh", "f8"),  # The energy used at the lowest speed. This may never be overdrawn.
    ]
)
"""The beginning of a battery cycle."""

FIRST_LABEL = 0
"""The number of the label that has no stops yet. The caller writes it."""

SEARCH_STATUS = np.dtype([("label_count", "i8"), ("queue_size", "i8"), ("least_dropped", "f8")])
"""How far a search has come. No route that it has given up has a value below ``least_dropped``."""

# What the test of dominance needs to know about an extended label, if its stop starts at `clock_s`.
# These are the positions along the second axis of `LabelStore.extended`.
CLOCK_S = 0
USED_KWH = 1
VALUE = 2
USED_AT_LOWEST_SPEED_KWH = 3
DOMINANCE_CRITERIA = 4


class LabelStore(NamedTuple):
    """The arrays in which a search works. They are allocated once and used by every search."""

    status: np.ndarray
    """One record of the type `SEARCH_STATUS`."""
    labels: np.ndarray
    """Records of the type `LABEL`."""
    savings_s: np.ndarray
    """``[label, speed level]``: the seconds that going up from that level could still save."""
    queue: np.ndarray
    """The labels that wait to be extended. See `label_queue`."""
    extended: np.ndarray
    """``[task, criterion, position]``: the labels that have been extended at each task."""
    extended_counts: np.ndarray
    """``[task]``: how many those are."""
    extensions: np.ndarray
    """Room for the extensions from one label."""


@entry()
def find_best_cycles(
    grid: PricingGrid,
    store: LabelStore,
    heads: np.ndarray,
    value_limit: float,
    labels_per_task: int,
    found: np.ndarray,
) -> int:
    """Find the best battery cycles whose value, with the rest of the route, is below a limit.

    The cycles begin with the store's first label and visit only the given heads. They may repeat a
    task. The numbers of their last labels are written into `found`, the best first, until it is
    full. Returns how many were found.
    """
    status = store.status[0]
    found_count = 0
    _extend_first_label(grid, store, heads, value_limit)
    while status.queue_size > 0 and found_count < len(found):
        bound, number = pop_label(store.queue, status.queue_size)
        status.queue_size -= 1
        label = store.labels[number]
        if label.stop >= len(grid.tasks):  # The stop is a swap or the route's end.
            found[found_count] = number
            found_count += 1
        elif store.extended_counts[label.stop] < labels_per_task:
            if not _is_dominated(grid, store, label):
                _note_as_extended(grid, store, label)
                _extend_label(grid, store, heads, value_limit, number, bound)
        elif bound < status.least_dropped and not _is_dominated(grid, store, label):
            # The task has no room for another label, so this one is dropped.
            status.least_dropped = bound
    return found_count


@entry()
def find_all_cycles(
    grid: PricingGrid, store: LabelStore, heads: np.ndarray, value_limit: float, found: np.ndarray
) -> int:
    """Find every battery cycle below a limit that repeats no task, whether dominated or not.

    The arguments and the result are those of `find_best_cycles`.
    """
    status = store.status[0]
    found_count = 0
    _extend_first_label(grid, store, heads, value_limit)
    while status.queue_size > 0 and found_count < len(found):
        bound, number = pop_label(store.queue, status.queue_size)
        status.queue_size -= 1
        label = store.labels[number]
        if label.stop >= len(grid.tasks):
            found[found_count] = number
            found_count += 1
        elif not _repeats_task(store.labels, label):
            _extend_label(grid, store, heads, value_limit, number, bound)
    return found_count


@kernel(inline=True)
def _extend_first_label(
    grid: PricingGrid, store: LabelStore, heads: np.ndarray, value_limit: float
) -> None:
    """Forget the previous search, and begin a new one."""
    status = store.status[0]
    status.label_count = 1
    status.queue_size = 0
    status.least_dropped = value_limit
    for task in range(len(store.extended_counts)):
        store.extended_counts[task] = 0
    # Given a plain constant, Numba would compile a second copy of the function for it.
    _extend_label(grid, store, heads, value_limit, np.int64(FIRST_LABEL), -np.inf)


@kernel()
def _extend_label(
    grid: PricingGrid,
    store: LabelStore,
    heads: np.ndarray,
    value_limit: float,
    number: Any,
    bound: float,
) -> None:
    """Make a new label for each extension of a label, and queue those below the limit."""
    status = store.status[0]
    label = store.labels[number]
    station = len(grid.tasks)
    route_end = len(grid.tasks) + grid.periods
    rest_limit = value_limit - label.value
    count = list_extensions(
        grid, label.stop, label.clock_s, label.used_kwh, rest_limit, np.inf, heads, store.extensions
    )

    for index in range(count):
        extension = store.extensions[index]
        hop_head = min(extension.head, station)
        new_number = status.label_count
        least_kwh = label.least_kwh + grid.hops[label.stop, hop_head, LEAST_KWH]
        kwh, speed_up_kwh = _choose_speeds(grid, store, number, new_number, hop_head, extension)
        used_kwh = label.used_kwh + kwh
        value = label.value + extension.value + grid.price_per_kwh * kwh

        if number == FIRST_LABEL and extension.head == route_end:
            # An AGV that stays where it is needs no reserve.
            used_kwh = 0.0
            value = 0.0
        elif least_kwh > grid.battery_kwh:
            continue
        if used_kwh > grid.battery_kwh:
            value += (used_kwh - grid.battery_kwh) * grid.price_per_overdrawn_kwh
            used_kwh = grid.battery_kwh

        completion_bound = grid.completion_bounds[extension.row, int(used_kwh * grid.units_per_kwh)]
        new_bound = max(bound, value + completion_bound)  # The parent's bound holds here too.
        # The store's last place stays free, because `_choose_speeds` writes there before this test.
        if new_bound < value_limit and new_number + 1 < len(store.labels):
            new_label = store.labels[new_number]
            new_label.stop = extension.head
            new_label.parent = number
            new_label.clock_s = extension.first_start_s
            new_label.used_kwh = used_kwh
            new_label.value = value
            new_label.speed_up_kwh = speed_up_kwh
            new_label.least_kwh = least_kwh
            push_label(store.queue, status.queue_size, new_bound, new_number)
            status.label_count += 1
            status.queue_size += 1
        elif new_bound < status.least_dropped:
            status.least_dropped = new_bound


@kernel(inline=True)
def _choose_speeds(
    grid: PricingGrid,
    store: LabelStore,
    number: int,
    new_number: int,
    hop_head: int,
    extension: Any,
) -> tuple[float, float]:
    """Buy the seconds that an extension needs, on its own hop or on the hops before it.

    Returns the energy that it takes to start the head at the end of its span, and the further
    energy to start it at the beginning. The seconds between the two are noted for the new label.
    """
    label = store.labels[number]
    tail = label.stop
    speed_step_count = len(grid.kwh_per_saved_s)
    # The label's clock assumes that all its savings are bought. None is yet, so we add them back.
    arrival_s = label.clock_s + grid.hops[tail, hop_head, SLOWEST_S]
    for level in range(speed_step_count):
        arrival_s += store.savings_s[number, level]

    # So far this is the arrival if nothing more is bought. Now buy the cheapest seconds first.
    kwh = grid.hops[tail, hop_head, LEAST_KWH]
    speed_up_kwh = 0.0
    for level in range(speed_step_count):
        on_offer_s = store.savings_s[number, level]
        on_offer_s += grid.hops[tail, hop_head, FIRST_SAVING_S + level]
        # The needed seconds reach the end of the span, and the useful ones reach its beginning.
        needed_s = max(0.0, min(on_offer_s, arrival_s - extension.last_start_s))
        useful_s = max(0.0, min(on_offer_s, arrival_s - extension.first_start_s))
        store.savings_s[new_number, level] = useful_s - needed_s
        kwh += needed_s * grid.kwh_per_saved_s[level]
        speed_up_kwh += (useful_s - needed_s) * grid.kwh_per_saved_s[level]
        arrival_s -= on_offer_s
    return kwh, speed_up_kwh


@kernel(inline=True)
def _is_dominated(grid: PricingGrid, store: LabelStore, label: Any) -> bool:
    """Return whether a label that was already extended at the same task dominates this one.

    The other label must be no later. Its value must be no higher, even after it has bought all the
    seconds for its earliest start. If it has then used more energy than this label, its advantage
    in value must also pay for overdrawing the battery by the difference.
    """
    task = label.stop
    clock_s = label.clock_s
    value = label.value
    # A criterion that does not matter is made infinite, so that every other label passes it.
    has_battery = grid.battery_kwh < np.inf
    may_overdraw = has_battery and grid.price_per_overdrawn_kwh < np.inf
    used_kwh = label.used_kwh if has_battery else np.inf
    least_kwh = label.least_kwh if may_overdraw else np.inf

    # With "&" and "|" in place of "and" and "or", the processor compares many labels at once.
    others = store.extended
    is_dominated = False
    for other in range(np.uint64(store.extended_counts[task])):
        advantage = value - others[task, VALUE, other]
        lacking_kwh = others[task, USED_KWH, other] - used_kwh
        can_pay = (lacking_kwh <= 0) | (lacking_kwh * grid.price_per_overdrawn_kwh <= advantage)
        is_no_later = others[task, CLOCK_S, other] <= clock_s
        reaches_as_far = others[task, USED_AT_LOWEST_SPEED_KWH, other] <= least_kwh
        is_dominated |= is_no_later & reaches_as_far & (advantage >= 0) & can_pay
    return is_dominated


@kernel(inline=True)
def _note_as_extended(grid: PricingGrid, store: LabelStore, label: Any) -> None:
    """Remember a label, so that it can dominate later labels at the same task."""
    task = label.stop
    position = store.extended_counts[task]
    store.extended[task, CLOCK_S, position] = label.clock_s
    store.extended[task, USED_KWH, position] = label.used_kwh + label.speed_up_kwh
    store.extended[task, VALUE, position] = label.value + grid.price_per_kwh * label.speed_up_kwh
    store.extended[task, USED_AT_LOWEST_SPEED_KWH, position] = label.least_kwh
    store.extended_counts[task] += 1


@kernel(inline=True)
def _repeats_task(labels: np.ndarray, label: Any) -> bool:
    """Return whether a label's last task occurs earlier in its battery cycle."""
    ancestor = label.parent
    while ancestor != FIRST_LABEL:
        if labels[ancestor].stop == label.stop:
            return True
        ancestor = labels[ancestor].parent
    return False
