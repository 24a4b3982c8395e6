"""Benchmarks for rhythm and structure in music."""
