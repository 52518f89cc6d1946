"""What each tool does: a module named after its id, with a function ``compute``.

These need SciPy and shapely, so they are imported only when a tool runs.
"""
