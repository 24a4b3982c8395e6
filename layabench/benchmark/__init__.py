"""Tasks, metrics, statistics, system adapters, the runner and the result store."""
