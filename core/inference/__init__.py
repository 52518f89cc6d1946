"""From a model to its posterior: nested Laplace, and MCMC."""
