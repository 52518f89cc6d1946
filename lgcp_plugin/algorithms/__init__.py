"""One thin module for each tool, named by its id and listed in ``provider.TOOLS``."""
