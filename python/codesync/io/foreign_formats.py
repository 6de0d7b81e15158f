"""Files that people bring and that are not read, each with the way to one that is."""

_CONVERT_AUDIO = "convert it with 'ffmpeg -i FILE out.wav'"
_UNPACK = "unpack it first"
_DECODED = "give the recording that they came from"

# What it is, its extensions, and the remedy.
_FOREIGN = (
    ("compressed audio or video", ("m4a", "aac", "mp4", "wma", "webm", "mkv", "amr", "3gp", "mov"), _CONVERT_AUDIO),
    ("audio in a container that is not read", ("aif", "aiff", "au", "caf", "wv", "ape"), _CONVERT_AUDIO),
    ("an archive", ("zip", "7z", "rar", "tgz"), _UNPACK),
    ("compressed with bzip2", ("bz2",), "unpack it with 'bunzip2 FILE'"),
    ("a numpy array", ("npy", "npz"), "save its samples with array.astype('complex64').tofile('out.cf32')"),
    ("a MATLAB or HDF5 file", ("mat", "h5", "hdf5"), "save its samples as 32-bit floats, I then Q, in out.cf32"),
    ("SatDump's ZIQ2", ("ziq2",), "record it again as cs16 or ziq, or give the .soft file that SatDump makes of it"),
    ("decoded frames", ("cadu", "frm", "kss", "kiss"), _DECODED),
)
_BY_EXTENSION = {f".{extension}": (kind, remedy) for kind, extensions, remedy in _FOREIGN for extension in extensions}


def refusal(path: str, extension: str) -> str | None:
    """None for an extension that is not known."""
    if extension not in _BY_EXTENSION:
        return None
    kind, remedy = _BY_EXTENSION[extension]
    return f"cannot read {path!r}, which is {kind}; {remedy}"
