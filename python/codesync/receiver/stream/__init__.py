"""The chunked search of a convolutional stream, whose markers and blocks lie inside the code."""
