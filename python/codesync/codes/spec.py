"""Codes by name, as profiles and the command line give them."""

from functools import lru_cache

from ..errors import CodesyncError
from .convolutional import ConvolutionalCode
from .trellis import Trellis

_G1, _G2 = 0o171, 0o133
# Polynomials in the order sent, and which outputs are inverted.
_CONVENTIONS = {
    "ccsds": ((_G1, _G2), (False, True)),
    "nasa-dsn": ((_G2, _G1), (True, False)),
    "ccsds-uninverted": ((_G1, _G2), (False, False)),
    "nasa-dsn-uninverted": ((_G2, _G1), (False, False)),
}
_CCSDS_PUNCTURING = {
    "2/3": ("10", "11"),
    "3/4": ("101", "110"),
    "5/6": ("10101", "11010"),
    "7/8": ("1000101", "1111010"),
}

K7_CONVENTIONS = tuple(f"conv:{name}" for name in _CONVENTIONS)
"""The four ways in which spacecraft send the K=7, rate 1/2 code."""


def parse_code(spec: str) -> ConvolutionalCode:
    """The code that a name such as `conv:ccsds:3/4` stands for. Case does not matter."""
    if not isinstance(spec, str):
        raise CodesyncError(f"the code {spec!r} is not a name; give one such as conv:ccsds")
    family, *fields = (field.strip().lower() for field in spec.split(":"))
    if family != "conv":
        raise CodesyncError(f"unknown code family {family!r} in {spec!r}; use conv, as in conv:ccsds")
    return _convolutional(*fields)


@lru_cache
def _convolutional(name: str = "", rate: str = "1/2", *extra: str) -> ConvolutionalCode:
    if name not in _CONVENTIONS:
        raise CodesyncError(f"unknown convolutional code {name!r}; use one of {', '.join(K7_CONVENTIONS)}")
    if extra:
        raise CodesyncError(f"{':'.join(extra)!r} follows the code's rate; end the name at the rate")
    polynomials, inverted = _CONVENTIONS[name]
    if rate == "1/2":
        return ConvolutionalCode(Trellis.from_polynomials(polynomials, inverted=inverted))
    if name != "ccsds" or rate not in _CCSDS_PUNCTURING:
        rates = ", ".join(_CCSDS_PUNCTURING)
        raise CodesyncError(f"conv:{name} has no rate {rate!r}; use 1/2, or conv:ccsds with one of {rates}")
    # The standard inverts nothing at its punctured rates.
    return ConvolutionalCode(Trellis.from_polynomials(polynomials), _CCSDS_PUNCTURING[rate])
