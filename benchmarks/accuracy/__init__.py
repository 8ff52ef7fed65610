"""Whether a run that is asked for an accuracy has it, and at what cost."""
