"""Names the signals in a recording, and says how they differ from a profile."""
