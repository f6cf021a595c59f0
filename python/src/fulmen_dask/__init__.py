"""Runs `fulmen stats`, `density` and `audit` on a Dask cluster."""

from fulmen_dask.job import FulmenError, audit, density, stats

__all__ = ["FulmenError", "audit", "density", "stats"]
