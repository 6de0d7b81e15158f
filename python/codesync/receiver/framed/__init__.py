"""The receiver of links whose frames are codewords, sent as bursts or as a stream."""
