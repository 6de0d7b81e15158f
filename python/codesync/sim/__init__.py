"""Simulated channels and measurements on them."""
