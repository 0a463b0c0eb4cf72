"""The problem: instances, schedules, their cost, and the checker that judges them."""
