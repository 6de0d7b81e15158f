"""From a prior on one frame's place to a verified frame: grid, screen, race, refine, rivals and verify."""
