"""Signs that the data are not what a tool assumes. Every tool's tests of its data are here.

Each names a cause and a remedy, and marks what it explains, so that one cause gives one message.
"""
