"""Intervals and significance tests. The unit of every resampling is the group, never the frame."""
