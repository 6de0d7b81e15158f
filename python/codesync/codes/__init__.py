"""Encoders, soft decoders and outer checks."""
