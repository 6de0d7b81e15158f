"""The codesync command, one module for each of its commands."""
