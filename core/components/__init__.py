"""What a log intensity is a sum of: effects of covariates, and spatial fields."""
