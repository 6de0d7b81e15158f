"""Says what an input holds and what to try, when no frame came out of it."""
