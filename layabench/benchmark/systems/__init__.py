"""Anything that gives estimates, behind one interface."""
