"""What the pipeline does to one file, as a page."""
