"""Where a server listens."""

import re

from ..errors import CodesyncError

LOOPBACK = "127.0.0.1"
_ADDRESS = re.compile(r"(?:tcp://)?(?:(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<host>[\w.*-]*)):)?(?P<port>[0-9]{1,5})")


def parse_listen_address(text: str) -> tuple[str, int]:
    """From `PORT`, `HOST:PORT` or `tcp://HOST:PORT`. With no host, only this machine can connect."""
    match = _ADDRESS.fullmatch(text.strip().lower())
    if not match or int(match["port"]) >= 2**16:
        raise CodesyncError(f"{text!r} is not an address to listen on; write PORT or HOST:PORT, with a port to 65535")
    host = match["ipv6"] or match["host"] or LOOPBACK
    return {"localhost": LOOPBACK, "*": "0.0.0.0"}.get(host, host), int(match["port"])


def show_address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def cannot_listen(address: str, reason: object) -> CodesyncError:
    return CodesyncError(f"cannot listen on {address!r}: {reason}; name a free port of this machine")
