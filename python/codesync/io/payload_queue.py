"""A queue of payloads that may be long, in flat memory."""

from tempfile import SpooledTemporaryFile

_MEMORY_BYTES = 2**20
_LENGTH_BYTES = 4


class PayloadQueue:
    """First in, first out. What passes 1 MiB waits in nameless temporary files.

    One file fills while the other is read, so that the room of payloads that have left is given back.
    """

    def __init__(self) -> None:
        self._newer, self._older = _new_file(), _new_file()
        self.byte_count = 0

    def put(self, payload: bytes) -> None:
        self._newer.write(len(payload).to_bytes(_LENGTH_BYTES, "big") + payload)
        self.byte_count += len(payload)

    def take(self) -> bytes | None:
        if not self.byte_count:
            return None
        if not (length := self._older.read(_LENGTH_BYTES)):
            self._older.close()
            self._newer, self._older = _new_file(), self._newer
            self._older.seek(0)
            length = self._older.read(_LENGTH_BYTES)
        payload = self._older.read(int.from_bytes(length, "big"))
        self.byte_count -= len(payload)
        return payload


def _new_file() -> "SpooledTemporaryFile[bytes]":
    return SpooledTemporaryFile(_MEMORY_BYTES)
