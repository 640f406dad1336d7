"""Machine code kept between runs, under a digest of everything that it was made from."""

from planners.kernel_cache.entries import keep_between_runs

__all__ = ["keep_between_runs"]
