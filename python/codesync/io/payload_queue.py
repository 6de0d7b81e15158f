"""A queue of payloads that may be long, in flat memory."""

from tempfile import SpooledTemporaryFile

_MEMORY_BYTES = 2**20


class PayloadQueue:
    """First in, first out, for payloads of one length. What passes 1 MiB waits in nameless temporary files.

    One file fills while the other is read, so that the room of payloads that have left is given back.
    """

    def __init__(self, payload_bytes: int) -> None:
        self._payload_bytes = payload_bytes
        self._newer, self._older = _new_file(), _new_file()
        self.byte_count = 0

    def put(self, payload: bytes) -> None:
        self._newer.write(payload)
        self.byte_count += len(payload)

    def take(self) -> bytes | None:
        if not self.byte_count:
            return None
        if not (payload := self._older.read(self._payload_bytes)):
            self._older.close()
            self._newer, self._older = _new_file(), self._newer
            self._older.seek(0)
            payload = self._older.read(self._payload_bytes)
        self.byte_count -= len(payload)
        return payload


def _new_file() -> "SpooledTemporaryFile[bytes]":
    return SpooledTemporaryFile(_MEMORY_BYTES)
