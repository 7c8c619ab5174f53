"""DNG files, read and written."""
