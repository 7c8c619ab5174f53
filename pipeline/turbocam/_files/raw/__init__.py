"""`read_raw`, and the raw files that are not DNG."""
