"""Frames of a block code on DBPSK, whose known bits are spread through the frame."""
