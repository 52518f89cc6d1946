"""Layers in, plain data for the core out."""
