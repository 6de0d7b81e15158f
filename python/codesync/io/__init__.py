"""Recordings in, frames out."""
