"""The waveform seam: bits to samples, and from received symbols back to soft bits. `table` names the cases."""
