"""A fit as one file. docs/formats.md specifies it."""
