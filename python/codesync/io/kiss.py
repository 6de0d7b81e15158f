"""KISS (Chepponis and Karn 1987), the usual way to hand frames to telemetry decoders."""

_END, _ESCAPE = b"\xc0", b"\xdb"
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
_DATA_ON_PORT_0 = b"\x00"


def kiss_frame(payload: bytes) -> bytes:
    """One KISS data frame."""
    escaped = payload.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END)
    return _END + _DATA_ON_PORT_0 + escaped + _END
