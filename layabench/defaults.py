"""Defaults that the functions and the commands share. Importing this costs nothing."""

RESULTS_FOLDER = "layabench-results"
