"""Estimators of the carrier, timing and level of one frame whose start is known to half a symbol."""
