"""The fluid model, which judges a swap pattern without any routes.

In this model work flows like water. It is released by the cranes, and it drains as fast as the
vehicles that have charge and are not swapping can take it. The model is rough, but it judges a
pattern in microseconds, so that patterns can be annealed.

A pattern is an array of booleans here. ``pattern[vehicle, period]`` says whether there is a swap.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from agvlib._runtime.compiled import entry, kernel
from agvlib.extras.search.random_numbers import RandomStream, below, uniform

if TYPE_CHECKING:  # The machine code does not depend on the values of the settings.
    from agvlib.extras.search.search_settings import FluidSettings

TINY_WEIGHT = 1e-9
"""The total claim to idle time starts at this, so that it is safe to divide by."""


class FluidModel(NamedTuple):
    """An instance as the fluid model sees it.

    Time is counted in steps. Work and charge are counted in the steps that they keep a vehicle
    busy.
    """

    released: np.ndarray
    """The work that has been released up to each step."""
    due: np.ndarray
    """The work that is due up to each step."""
    initial_charge: np.ndarray
    """The charge of each vehicle at the start."""
    ready_step: np.ndarray
    """The step from which each vehicle can work."""
    first_period: np.ndarray
    """The first period in which each vehicle can be at the station."""
    full_charge: float
    task_work: float
    """The work of an average task."""
    detour_share: float
    """The share of the step before a swap that is lost in driving to the station."""
    steps_per_period: int
    robots: int
    settings: "FluidSettings"
    fleet: np.ndarray
    """Room for a `FluidVehicle` for each vehicle."""


class FluidVehicle:
    """The struct of one vehicle during one step."""

    charge: float
    next_swap_step: float
    capacity: float
    """The share of this step during which it can work."""
    idle_weight: float
    """If there is too little work, the vehicles share the idle time in proportion to this."""


@kernel()
def pattern_delay(model: FluidModel, pattern: np.ndarray) -> float:
    """Return the steps of delay that the tasks have in total, if the vehicles swap in this way."""
    settings = model.settings
    vehicles, periods = pattern.shape
    steps = len(model.due)
    for number in range(vehicles):
        model.fleet[number].charge = model.initial_charge[number]
        model.fleet[number].next_swap_step = -1.0

    done = 0.0
    delay = 0.0
    for step in range(steps):
        capacity = 0.0
        idle_weight = TINY_WEIGHT
        for number in range(vehicles):
            vehicle = model.fleet[number]
            if vehicle.next_swap_step <= step:
                period = step // model.steps_per_period
                while period < periods and not pattern[number, period]:
                    period += 1
                has_swap = period < periods
                vehicle.next_swap_step = period * model.steps_per_period if has_swap else steps

            is_ready = step >= model.ready_step[number]
            vehicle.capacity = min(max(vehicle.charge, 0.0), 1.0) if is_ready else 0.0
            if vehicle.next_swap_step <= step:
                vehicle.charge = model.full_charge
                vehicle.capacity = 0.0
                delay += settings.swap_cost
            elif vehicle.next_swap_step == step + 1:
                vehicle.capacity *= 1 - model.detour_share

            # Idle time goes to the vehicles whose charge would not last until their next swap.
            shortfall = max(1 - vehicle.charge / max(vehicle.next_swap_step - step, 1.0), 0.0)
            vehicle.idle_weight = vehicle.capacity * (shortfall**2 + settings.min_idle_weight)
            capacity += vehicle.capacity
            idle_weight += vehicle.idle_weight

        # The tasks that are due and find no vehicle are late. This is a smooth max(queue, 0).
        queue = (model.due[step] - done) / model.task_work - capacity
        delay += (queue + math.sqrt(queue * queue + settings.queue_smoothing)) / 2

        # Each waiting task occupies one vehicle, which does one step of work in this step.
        work = min(capacity, (model.released[step] - done) / model.task_work)
        done += work
        idle_per_weight = (capacity - work) / idle_weight
        for number in range(vehicles):
            vehicle = model.fleet[number]
            vehicle.charge -= max(vehicle.capacity - idle_per_weight * vehicle.idle_weight, 0.0)
    return delay + settings.unfinished_cost * (model.released[-1] - done) / model.task_work


@entry()
def anneal_pattern(
    model: FluidModel,
    pattern: np.ndarray,
    trial: np.ndarray,
    moves: int,
    max_changes: int,
    random: RandomStream,
) -> None:
    """Anneal a pattern for so many moves, or until `max_changes` of them have changed its delay.

    The array `trial` must be a copy of the pattern. The moves are tried out on it.
    """
    settings = model.settings
    vehicles, periods = pattern.shape
    trade_limit = settings.trade_share
    shift_limit = trade_limit + settings.shift_share
    relocate_limit = shift_limit + settings.relocate_share

    delay = np.inf
    changes = 0
    for move in range(moves):
        vehicle = below(random, vehicles)
        other = below(random, vehicles)
        period = below(random, periods)
        temperature = 0.0
        if move > 0:  # The first pass only evaluates the pattern as it is.
            # In the order of the draw, the move trades, shifts, relocates or adds. To relocate a
            # swap is to drop one and then to add one, so that move passes through two branches.
            draw = uniform(random)
            if draw < trade_limit:
                for traded in range(periods):
                    trial[vehicle, traded] = pattern[other, traded]
                    trial[other, traded] = pattern[vehicle, traded]
            elif draw < relocate_limit:
                shifted = drop_next_swap(model, trial, vehicle, period, random)
                if draw < shift_limit and 0 <= shifted < periods:
                    trial[vehicle, shifted] = True
            if draw >= shift_limit:
                trial[vehicle, period] = True
                if uniform(random) < settings.early_swap_chance:
                    trial[vehicle, min(model.first_period[vehicle], periods - 1)] = True
            if draw < relocate_limit:  # A swap that is only added must not make things worse.
                temperature = settings.initial_temperature * settings.cooling ** (move / moves)

        is_possible = obeys_station(model, trial)
        new_delay = pattern_delay(model, trial) if is_possible else np.inf
        max_delay = delay - temperature * math.log(1 - uniform(random))
        accepted = is_possible and new_delay <= max_delay
        if accepted:
            if move > 0 and new_delay != delay:
                changes += 1
            delay = new_delay
        source = trial if accepted else pattern
        target = pattern if accepted else trial
        for vehicle in range(vehicles):
            for period in range(periods):
                target[vehicle, period] = source[vehicle, period]
        if changes == max_changes:
            return


@kernel(inline=True)
def drop_next_swap(
    model: FluidModel, pattern: np.ndarray, vehicle: int, period: int, random: RandomStream
) -> int:
    """Drop a vehicle's first swap from a period on, going round to the first period if need be.

    Returns another period near it, which may lie outside the pattern. The result is negative if the
    vehicle has no swap, or if the draw falls on the same period.
    """
    periods = pattern.shape[1]
    max_shift = model.settings.max_shift
    for offset in range(periods):
        old_period = (period + offset) % periods
        if pattern[vehicle, old_period]:
            pattern[vehicle, old_period] = False
            shift = below(random, 2 * max_shift + 1) - max_shift
            return old_period + shift if shift != 0 else -1
    return -1


@kernel(inline=True)
def obeys_station(model: FluidModel, pattern: np.ndarray) -> bool:
    """Return whether every swap has a robot, and a vehicle that can reach it in time."""
    vehicles, periods = pattern.shape
    for period in range(periods):
        swaps = 0
        for vehicle in range(vehicles):
            if pattern[vehicle, period]:
                swaps += 1
                if swaps > model.robots or period < model.first_period[vehicle]:
                    return False
    return True
