"""Constellations, their mapping and their soft demapping."""
