"""The model: a field prior, covariates and a likelihood, put together from a study."""
