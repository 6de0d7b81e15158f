"""Acquisition, tracking and verification of frames."""
