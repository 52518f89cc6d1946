"""Components and observations, joined into one latent Gaussian model."""
