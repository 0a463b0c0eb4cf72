"""The library's default method, which goes beyond the paper: a search on the routes themselves.

Run it with ``agvlib.solve(instance)``. It combines local search and large neighbourhood search
under population annealing, and adds a search over swap patterns. `RouteAnnealer` and
`implementation` let a reader look inside it. They are stable, whereas the modules below may change.

Automated guided vehicles (AGVs) carry containers, at a cost for energy and delay. A task cannot
start before its ``earliest_s``, and an AGV that arrives after its ``latest_s`` causes delay.

The search has four nested loops. A *round* of the main loop consists of several runs. A *run* cools
a population of solutions once, and has several epochs. In an *epoch*, each solution does several
batches, after which the solutions are compared. A *batch* is some iterations at one temperature.

These terms come from the model:

- A *stop* is a task or a battery swap. A *plan* lists each vehicle's stops, but has no speeds.
- A *leg* is one drive, either empty or loaded. It crosses up to three *areas* of the terminal, and
  has one speed in each. The allowed speeds are numbered from the lowest, and called *speed levels*.
- A *battery cycle* is the part of a route that one battery powers.
- A *period* is an interval that lasts as long as one swap. A *slot* is one period of one of the
  station's swapping robots.
- The *threshold* is the most energy that may be taken from one battery. A battery is *overdrawn* if
  more is taken. A task may be late at a cost, but an AGV must not be late for a swap.
- The *floor* is the cost of all loaded legs at the lowest speed. No schedule costs less.
- *Exact speed control* finds the cheapest speeds for a given route. It is in `agvlib.exact.speed`.
  On a large instance the search limits its effort. It may then miss the cheapest speeds, but the
  cost of the chosen speeds is still exact. It *rejects* a plan if it finds no feasible speeds.
- The *reserve* is the energy that an AGV needs to reach the station after its last stop. It must be
  left in the battery, but it is not paid for.

The *value* of a solution is an estimate of the model's cost, plus penalties for broken rules. The
moves minimise the value. Its *cost* is that estimate alone, or infinity if a rule is broken.

Read the modules from the top down:

1. `method` is the way in, and `main_loop` is the algorithm in outline. `search_settings` explains
   the numbers with which it can be tuned.
2. `population_annealing` does one run, along a schedule from `cooling` and `cost_scale`.
   `incumbent` finds the exact cost of the results, and `budget` counts iterations and seconds.
3. `swap_patterns` tries out swaps, which `pattern_proposals` takes from the model in `fluid`.
4. `solution` is one set of routes. It is the bridge to the compiled code, whose data is described
   in `arrays` and made in `initial_arrays`.
5. `anneal` is the compiled inner loop. Its moves are in `exchange`, `interchange`, `recreate` and
   `swaps`. They choose among `neighbours`, are judged by `evaluation`, and edit `linked_routes`.
   `construction` builds the first routes.

`structs` and `random_numbers` are tools for the compiled code. `teaching` has the entry points.
"""

from agvlib.extras.search.teaching import RouteAnnealer, implementation

__all__ = ["RouteAnnealer", "implementation"]
