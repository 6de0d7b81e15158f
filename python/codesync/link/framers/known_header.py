"""Bits at the start of every payload that the profile knows."""

import re
from typing import NamedTuple

import numpy as np

from ...arrays import Bits
from ...errors import CodesyncError


class KnownHeader(NamedTuple):
    bits: Bits
    is_known: Bits

    @classmethod
    def named(cls, text: str, most_bits: int) -> "KnownHeader":
        """`none`, hex digits, or `bits:` and the bits themselves. An `x` stands for a digit that varies."""
        if not isinstance(text, str):
            raise CodesyncError(f"known_header is a {type(text).__name__}; give a text such as '4005xxxxxx00'")
        plain = "".join(text.lower().split())
        if re.fullmatch(r"bits:[01x]+", plain):
            digits = plain.removeprefix("bits:")
        elif plain.startswith("0x"):
            raise CodesyncError(
                f"known_header is {text!r}, and 0x could be a prefix or two digits; leave it out, or use bits:"
            )
        elif re.fullmatch(r"([0-9a-fx]{2})+", plain):
            digits = "".join("xxxx" if each == "x" else f"{int(each, 16):04b}" for each in plain)
        elif plain == "none":
            digits = ""
        else:
            raise CodesyncError(
                f"known_header is {text!r}; use none, whole bytes in hex as in 4005xxxxxx00, or bits:01xx"
            )
        if len(digits) > most_bits:
            raise CodesyncError(f"known_header has {len(digits)} bits, and a payload only {most_bits}; shorten it")
        return cls(*(np.array([each in kinds for each in digits], np.uint8) for kinds in ("1", "01")))

    def put_on(self, payload_bits: Bits) -> Bits:
        count = len(self.bits)
        return np.concatenate([np.where(self.is_known, self.bits, payload_bits[:count]), payload_bits[count:]])
