"""What real radios and paths do to a signal, beyond noise and steady offsets."""
