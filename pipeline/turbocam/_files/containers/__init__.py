"""What raw files and pictures are both stored in: TIFF and its tags, and bare arrays."""
