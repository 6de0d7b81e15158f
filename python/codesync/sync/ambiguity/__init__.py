"""Which whole-symbol delay, rotation and spectrum sense a frame has, as its code tells."""
