"""Figures of terminals, schedules and runs."""
