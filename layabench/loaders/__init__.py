"""Files to data sets of tracks."""
