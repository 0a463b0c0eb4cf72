"""The cheapest route at given prices: a dynamic program on a grid of clock and battery.

Each task pays a *reward* and each swap period charges a *toll*. A route may take any tasks, even
twice. Clocks are rounded down to ticks and energy down to units, so the grid's cheapest route is
never dearer than the real one.
"""

from typing import NamedTuple

import numpy as np

from agvlib.compiled import entry, kernel

STOP = -(2**40)
"""The head that ends a route. A task is its number, and a swap ``-1 - period``."""


class Grid(NamedTuple):
    """The hops (see `hops`), the prices, and where each task's rows lie in the table of values."""

    hop: np.ndarray  # [tail, head]: quickest seconds, slow_s, slow_kwh, then saves_s
    kwh_per_s: np.ndarray
    last_kwh: np.ndarray  # [task]: its loaded leg, if it ends the route
    latest_s: np.ndarray
    reward: np.ndarray  # [task]
    toll: np.ndarray  # [period]
    first: np.ndarray  # [task]: its first and last tick
    last: np.ndarray
    row: np.ndarray  # [task]: tick t is row[task] + t
    tick_s: float
    units_per_kwh: float
    units: int  # in a full battery
    grain_kwh: float  # divides a unit
    delay_is_dear: bool  # a second late costs more than any second of hurry
    swap_s: float
    price_per_kwh: float
    price_per_s: float


_inner = kernel(inline=True)


@_inner
def _kwh(g: Grid, tail: int, head: int, seconds: float) -> float:
    """The least energy of a hop that takes at most so many seconds."""
    kwh, short = g.hop[tail, head, 2], g.hop[tail, head, 1] - seconds
    for level in range(len(g.kwh_per_s)):
        saved = min(max(short, 0.0), g.hop[tail, head, 3 + level])
        kwh, short = kwh + saved * g.kwh_per_s[level], short - saved
    return kwh


@_inner
def _seconds(g: Grid, tail: int, head: int, kwh: float) -> float:
    """The inverse of `_kwh`: the least time of a hop that takes at most so much energy."""
    seconds, spare = g.hop[tail, head, 1], kwh - g.hop[tail, head, 2]
    for level in range(len(g.kwh_per_s)):
        saved = min(spare / max(g.kwh_per_s[level], 1e-300), g.hop[tail, head, 3 + level])
        seconds, spare = seconds - saved, spare - saved * g.kwh_per_s[level]
    return seconds


@_inner
def _units(g: Grid, kwh: float) -> int:
    return int(kwh * g.units_per_kwh * (1 - 1e-9))


@_inner
def _entry(g: Grid, task: int, tick: int) -> float:
    """The delay cost of starting a task in a tick, less its reward."""
    return g.price_per_s * max(tick * g.tick_s - g.latest_s[task], 0.0) - g.reward[task]


@_inner
def _ticks(g: Grid, tail: int, tick: int, task: int) -> tuple[int, int]:
    """The ticks in which a task may start next, from the quickest hop to the slowest."""
    low = max(tick + int(g.hop[tail, task, 0] / g.tick_s - 1e-9), g.first[task])
    high = max(tick + int(g.hop[tail, task, 1] / g.tick_s), low)
    return low, min(high, g.last[task]) if task != tail else -1


@_inner
def _option(g: Grid, tail: int, tick: int, task: int, start: int) -> tuple[float, int]:
    """The energy of a hop that ends in tick `start`, and the next tick worth a look.

    Ticks that save less than a `grain` more are passed over, and this one is credited with their
    saving. Once lateness costs more than slowing saves, only a whole unit of battery counts.
    """
    kwh = _kwh(g, tail, task, (start + 1 - tick) * g.tick_s)
    late = g.delay_is_dear and start * g.tick_s >= g.latest_s[task]
    if late:
        below = _units(g, kwh) / g.units_per_kwh if g.units else 0.0
    else:
        below = int(kwh / g.grain_kwh * (1 - 1e-9)) * g.grain_kwh
    if below <= g.hop[tail, task, 2]:
        return kwh if late else g.hop[tail, task, 2], g.last[task] + 1
    then = max(start + 1, tick + int(_seconds(g, tail, task, below) / g.tick_s - 1e-6))
    return kwh if late else _kwh(g, tail, task, (then - tick) * g.tick_s), then


@kernel()
def best_move(
    g: Grid, value: np.ndarray, after_swap: np.ndarray, tail: int, tick: int, room: int
) -> tuple[float, int, int, int, float]:
    """The cheapest way on from a tail, with `room` units of battery left.

    Returns the value of the rest of the route; the next head, its tick and the room there; and
    the cost of the hop itself.
    """
    n = len(g.reward)
    best = (0.0, STOP, 0, 0, 0.0)
    if tail < n:
        cost = g.price_per_kwh * g.last_kwh[tail]
        best = (cost if _units(g, g.hop[tail, n, 2]) <= room else np.inf, STOP, 0, 0, cost)
    for period in range(len(g.toll) if tail < len(g.hop) - 1 else 0):
        seconds = period * g.swap_s - tick * g.tick_s + 1e-6
        if seconds >= g.hop[tail, n, 0]:
            kwh = _kwh(g, tail, n, seconds)
            cost = g.price_per_kwh * kwh
            if _units(g, kwh) <= room and cost + after_swap[period] < best[0]:
                leaves = int((period + 1) * g.swap_s / g.tick_s)
                best = (cost + after_swap[period], -1 - period, leaves, g.units, cost)
    for task in range(n):
        start, high = _ticks(g, tail, tick, task)
        while start <= high:
            kwh, then = _option(g, tail, tick, task, start)
            cost, left = g.price_per_kwh * kwh + _entry(g, task, start), room - _units(g, kwh)
            total = cost + value[g.row[task] + start, left] if left >= 0 else np.inf
            if total < best[0]:
                best = (total, task, start, left, cost + g.reward[task])
            start = then
    return best


@_inner
def _improve(row: np.ndarray, source: np.ndarray, units: int, cost: float) -> None:
    """Offer a move to every battery level at once. Nearly all the time goes here."""
    shifted, addend = row[units:], np.float32(cost)
    for room in range(len(shifted)):
        offer = source[room] + addend
        shifted[room] = offer if offer < shifted[room] else shifted[room]


@entry(allocates=True)
def fill_values(g: Grid, value: np.ndarray) -> np.ndarray:
    """Set ``value[row, room]`` to `best_move`'s value for every task, tick and room.

    Works backward in time. Returns the value of swapping in each period, toll included.
    """
    n, zeros = len(g.reward), np.zeros(g.units + 1, np.float32)
    after_swap = np.full(len(g.toll), np.inf)
    period = len(g.toll) - 1
    for tick in range(g.last.max(), -2, -1):
        while period >= 0 and int((period + 1) * g.swap_s / g.tick_s) > tick:
            leaves = int((period + 1) * g.swap_s / g.tick_s)
            rest = best_move(g, value, after_swap, len(g.hop) - 1, leaves, g.units)[0]
            after_swap[period], period = g.toll[period] + rest, period - 1
        for tail in range(n):
            if g.first[tail] <= tick <= g.last[tail]:
                _fill_row(g, value, after_swap, zeros, tail, tick)
    return after_swap


@_inner
def _fill_row(
    g: Grid, value: np.ndarray, after_swap: np.ndarray, zeros: np.ndarray, tail: int, tick: int
) -> None:
    # Every move open a tick later is open now, so a head too far off to hurry for is done already.
    n, row, inherits = len(g.reward), value[g.row[tail] + tick], tick < g.last[tail]
    for room in range(len(row)):
        row[room] = np.inf
    if inherits:
        _improve(row, value[g.row[tail] + tick + 1], 0, 0.0)
    else:
        _improve(row, zeros, _units(g, g.hop[tail, n, 2]), g.price_per_kwh * g.last_kwh[tail])
    for period in range(len(g.toll)):
        seconds = period * g.swap_s - tick * g.tick_s + 1e-6
        if seconds >= g.hop[tail, n, 0] and not (
            inherits and seconds - g.tick_s > g.hop[tail, n, 1]
        ):
            kwh = _kwh(g, tail, n, seconds)
            _improve(row, zeros, _units(g, kwh), g.price_per_kwh * kwh + after_swap[period])
    for task in range(n):
        if tick > g.last[task] or (
            inherits and (g.first[task] - tick - 1) * g.tick_s > g.hop[tail, task, 1]
        ):
            continue
        start, high = _ticks(g, tail, tick, task)
        while start <= high:
            kwh, then = _option(g, tail, tick, task, start)
            cost = g.price_per_kwh * kwh + _entry(g, task, start)
            _improve(row, value[g.row[task] + start], _units(g, kwh), cost)
            start = then


@entry(allocates=True)
def trace_shift(
    g: Grid, value: np.ndarray, after_swap: np.ndarray, tail: int, tick: int, room: int
) -> tuple[float, float, list[int]]:
    """Follow the best moves up to a swap or the end. Returns their value, cost and heads."""
    total, head, tick, room, cost = best_move(g, value, after_swap, tail, tick, room)
    heads = [head]
    while head >= 0:
        _, head, tick, room, hop_cost = best_move(g, value, after_swap, head, tick, room)
        heads.append(head)
        cost += hop_cost
    return total, cost, heads


@entry(allocates=True)
def extend(
    g: Grid,
    value: np.ndarray,
    tail: int,
    labels: np.ndarray,
    used_kwh: float,
    open_: np.ndarray,
    limit: float,
) -> list[tuple[int, np.ndarray]]:
    """The open tasks that can come next on a route whose value stays within `limit`.

    A route so far is known by its `labels`, rows of (tick, value): being later can be cheaper.
    `used_kwh` is its energy at the lowest speed. Returns each such task with its labels.
    """
    found = []
    for task in np.flatnonzero(open_):
        room = int(np.floor(g.units - (used_kwh + g.hop[tail, task, 2]) * g.units_per_kwh + 1e-6))
        if room < 0:
            continue
        best = np.full(g.last[task] - g.first[task] + 1, np.inf)
        for tick, so_far in labels:
            start, high = _ticks(g, tail, int(tick), task)
            while start <= high:
                kwh, then = _option(g, tail, int(tick), task, start)
                cost = so_far + g.price_per_kwh * kwh + _entry(g, task, start)
                if cost + value[g.row[task] + start, room] <= limit:
                    best[start - g.first[task]] = min(best[start - g.first[task]], cost)
                start = then
        kept, size = np.empty((len(best), 2)), 0
        for offset, cost in enumerate(best):
            if cost < (kept[size - 1, 1] if size else np.inf):
                kept[size, 0], kept[size, 1], size = g.first[task] + offset, cost, size + 1
        if size:
            found.append((int(task), kept[:size].copy()))
    return found


@entry(allocates=True)
def to_swaps(g: Grid, tail: int, labels: np.ndarray) -> np.ndarray:
    """The value of a route so far on reaching the station for each period."""
    n, best = len(g.reward), np.full(len(g.toll), np.inf)
    for tick, so_far in labels:
        for period in range(len(best)):
            seconds = period * g.swap_s - tick * g.tick_s + 1e-6
            if seconds >= g.hop[tail, n, 0]:
                best[period] = min(
                    best[period], so_far + g.price_per_kwh * _kwh(g, tail, n, seconds)
                )
    return best
