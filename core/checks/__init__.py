"""Checks of a finished fit: residuals, clustering and cross-validation."""
