"""The groups of parameters that tools share. Names and the order of choices are permanent."""
