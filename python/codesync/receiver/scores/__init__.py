"""The scores that can rank hypotheses about a frame. `table` names them."""
