"""gzip, zstd and xz: told by their first bytes, and unpacked as they come."""

import lzma
import re
import warnings
import zlib
from collections.abc import Generator, Iterable, Iterator
from typing import Any

from ..errors import CodesyncError
from .byte_stream import BLOCK_BYTES, Blocks, Cursor

MAGIC_BYTES = 4
MAX_WINDOW_BYTES = 2**27

# The second form of zstd is a frame to be skipped, with which pzstd starts.
_MAGIC = re.compile(rb"(?P<gzip>\x1f\x8b\x08[\x00-\x1f])|(?P<zstd>\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18)|(?P<xz>\xfd7zX)")
# At each method's greatest ratio, this much input unpacks to about 16 MiB.
_STEP_BYTES = {"gzip": 16384, "zstd": 512, "xz": 2048}


def compression_of(first_bytes: bytes) -> str | None:
    match = _MAGIC.match(first_bytes)
    return match.lastgroup if match else None


def unpacked(blocks: Blocks, path: str) -> Blocks:
    """Passes on bytes that are not compressed. Files that were joined with `cat` unpack as one."""
    cursor = Cursor(blocks)
    yield from cursor.fill(MAGIC_BYTES)
    if not compression_of(cursor.peek(MAGIC_BYTES)):
        yield from cursor.blocks()
    while method := compression_of(cursor.peek(MAGIC_BYTES)):
        if not (yield from _unpack_one(cursor, method, path)):
            warnings.warn(f"{path!r} is cut short; read as far as its {method} data goes", stacklevel=1)
        yield from cursor.fill(MAGIC_BYTES)
    for block in cursor.blocks():
        if block.strip(b"\0"):
            warnings.warn(f"{path!r} goes on after its compressed data; the rest is ignored", stacklevel=1)
            return
        yield b""


def _unpack_one(cursor: Cursor, method: str, path: str) -> Generator[bytes, None, bool]:
    """Returns whether the stream was whole."""
    unpacker, failure = _unpacker(method)
    output = bytearray()
    while not unpacker.eof and (step := cursor.at_hand(_STEP_BYTES[method])) is not None:
        try:
            output += unpacker.decompress(step) if step else b""
        except failure as error:
            yield bytes(output)
            remedy = f"check it with {method} -t"
            if "memory" in str(error).lower():
                remedy = f"its window passes the limit of {MAX_WINDOW_BYTES >> 20} MiB, so unpack it into a pipe"
            raise CodesyncError(f"cannot unpack {path!r} as {method} ({error}); {remedy}") from None
        cursor.skip(len(step) - len(unpacker.unused_data))
        if not step or len(output) >= BLOCK_BYTES:
            yield bytes(output)
            output.clear()
    if output:
        yield bytes(output)
    return bool(unpacker.eof)


def _unpacker(method: str) -> tuple[Any, type[Exception]]:
    if method == "gzip":
        return zlib.decompressobj(16 + zlib.MAX_WBITS), zlib.error
    if method == "xz":
        return lzma.LZMADecompressor(memlimit=MAX_WINDOW_BYTES), lzma.LZMAError
    import zstandard

    return zstandard.ZstdDecompressor(max_window_size=MAX_WINDOW_BYTES).decompressobj(), zstandard.ZstdError


def packed(blocks: Iterable[bytes], path: str) -> Iterator[bytes]:
    """Compressed if the name asks for it."""
    if (packer := _packer(path.lower().rpartition(".")[2])) is None:
        yield from blocks
        return
    yield from map(packer.compress, blocks)
    yield packer.flush()


def _packer(suffix: str) -> Any:
    if suffix == "zst":
        import zstandard

        return zstandard.ZstdCompressor().compressobj()
    if suffix == "gz":
        return zlib.compressobj(1, wbits=16 + zlib.MAX_WBITS)
    return lzma.LZMACompressor(preset=0) if suffix == "xz" else None
