"""Finding the noise of a frame or a picture."""
