"""Times as people keep them: from the values of a field to the periods of a timeline."""
