"""Lower bounds on the cost of any schedule, and proofs of optimality.

``agvlib.solve(instance, bound=True)`` runs the whole method. The names in ``__all__`` run its steps
one at a time, and will keep working. Everything else in this package may change.

Terms
-----
- The *floor* is the cost of all loaded legs at the lowest speed. No schedule can avoid it.
- Time is divided into *periods* that last as long as one swap. A swap takes one whole period of one
  of the station's swapping *robots*.
- A *battery cycle* is the part of a route between two swaps, or between a swap and an end of the
  route. In the linear programs, each battery cycle is one *column*.
- The *value* of a route is its cost, minus the dual values of its tasks, plus a charge for each
  swap. The charges follow from the dual values of the constraints on swaps.
- A *completion bound* is a lower bound on the value of the rest of a route.
- A *label* is the beginning of a battery cycle. One label *dominates* another if it can go on in
  every way that the other can, at no higher value.

The method
----------
1. The **quick bound** solves an assignment problem. Every schedule gives each task a predecessor of
   its own, and costs at least as much as that assignment.

2. The **strong bound** comes from a Lagrangian relaxation. The constraints that link the vehicles
   are replaced by dual values, so that each vehicle can choose its route alone. The resulting bound
   is valid for any dual values that are not negative.

3. Choosing such a route is the **pricing problem**. A swap resets the clock and the battery, so it
   is solved one battery cycle at a time. A dynamic program on a grid gives **completion bounds**,
   and these guide a **labelling algorithm** with dominance. Every simplification here is a
   relaxation, which can only underestimate a route's value: time and energy are rounded down, two
   speeds may be mixed, a task may be repeated, and an AGV may pay to use more energy than its
   battery holds. If a label is dropped for lack of room, its own lower bound limits the result.

4. **Column generation** looks for the best dual values. A **restricted master problem** over the
   cycles found so far proposes dual values, and the pricing problem answers with new cycles of low
   reduced cost. The bound always comes from step 2, so it is valid whenever this search is stopped.

5. On a small instance, **enumeration** lists all cycles whose reduced cost is within a margin, and
   picks the best schedule among them. Any other schedule exceeds the bound by more than the margin.
   So either the picked schedule is optimal, or the bound rises by the margin.

6. If a gap remains, on an instance of any size, **branch-and-price** divides the schedules among
   nodes, and repeats step 4 for each. Every schedule belongs to some node, so the least of their
   bounds is valid.

Reading order
-------------
- The whole method: `prove`, and its numbers in `bound_settings`.
- Step 1: `hops`, `assignment`.
- Step 2: `cycle_columns`, `relaxation`.
- Step 3: `pricing_grid`, `extensions`, `completion_bounds`, `labelling`, and their helpers
  `label_queue`, `cycle_finder` and `short_hops`.
- Step 4: `column_pool`, `master`, `column_generation`.
- Step 5: `enumeration`.
- Step 6: `splits`, `branching`.
- For callers: `certify` adds a bound to a result, `wrappers` connects that to `agvlib.solve`, and
  `single_steps` has the public functions of the strong bound.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from agvlib.extras.bounds.assignment import quick_bound
from agvlib.extras.bounds.bound_settings import size_limits

if TYPE_CHECKING:
    from agvlib.extras.bounds.single_steps import StrongBound, lagrangian_bound, strong_bound

__all__ = ["StrongBound", "lagrangian_bound", "quick_bound", "size_limits", "strong_bound"]


def __getattr__(name: str) -> Any:
    """Load the strong bound on first use, because it imports Numba, which takes a second."""
    if name in __all__:
        return getattr(import_module("agvlib.extras.bounds.single_steps"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
