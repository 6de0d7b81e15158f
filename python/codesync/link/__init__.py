"""The description of a link, its profiles, its framing and its transmitter."""
