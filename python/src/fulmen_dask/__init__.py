"""Runs `fulmen stats` on a Dask cluster."""

from fulmen_dask.job import FulmenError, stats

__all__ = ["FulmenError", "stats"]
