"""The acquirer seam: where in a slice the frames may be. `table` names the cases."""
