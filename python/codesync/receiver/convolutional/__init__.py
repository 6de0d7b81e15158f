"""The receiver of convolutional streams, in which markers and Reed-Solomon blocks lie inside the code."""
