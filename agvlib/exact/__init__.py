"""Exact methods: speed control on fixed routes, and the mixed integer programs."""
