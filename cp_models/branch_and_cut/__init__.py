"""Branch and cut over allocations. HiGHS steers; every bound is recomputed in integers."""
