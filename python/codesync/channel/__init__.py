"""What is known of the channel under a hypothesis, and the terms that fit it."""
