"""Time limits, child processes, worker pools and Ctrl-C. Nothing here knows about markets."""
