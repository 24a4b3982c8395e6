"""The functions that ``layabench`` exports, and the steps they share with the command line."""
