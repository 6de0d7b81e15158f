"""The channel term seam: one impairment each. `table` names the cases."""
