"""Results out: files staged until the run succeeds, then loaded with names and styles."""
