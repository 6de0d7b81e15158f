"""FSK frames, from I and Q or from a discriminator."""
