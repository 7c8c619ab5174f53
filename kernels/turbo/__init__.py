"""The Turbo denoiser."""
