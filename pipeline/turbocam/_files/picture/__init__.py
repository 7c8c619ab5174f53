"""Finished pictures, read and written."""
