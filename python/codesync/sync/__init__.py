"""Estimators of timing, carrier and level, on arrays."""
