"""Kinds of survey: how a study's data are screened and turned into a model."""
