"""From a frame to the numbers of the camera stages: colour, white balance, exposure and tone."""
