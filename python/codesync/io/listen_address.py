"""Hosts and ports: where a server listens, and where a client finds one."""

import re

from ..errors import CodesyncError

LOOPBACK, LOOPBACK_IPV6 = "127.0.0.1", "::1"
# An IPv6 address may go without its brackets, since a port always follows it.
_ADDRESS = re.compile(
    r"(?:(?:\[(?P<ipv6>[^\]]+)\]|(?P<host>[\w.*-]*|[0-9a-fA-F]*:[0-9a-fA-F]*:[0-9a-fA-F:.]*)):)?(?P<port>[0-9]{1,5})"
)


def split_address(text: str) -> tuple[str, int] | None:
    """The host, which may be empty, and the port of `PORT` or `HOST:PORT`. None if it is neither.

    >>> split_address("[::1]:7355"), split_address("::1:7355"), split_address("7355")
    (('::1', 7355), ('::1', 7355), ('', 7355))
    """
    match = _ADDRESS.fullmatch(text)
    if not match or int(match["port"]) >= 2**16:
        return None
    return match["ipv6"] or match["host"] or "", int(match["port"])


def parse_listen_address(text: str) -> tuple[str, int]:
    """From `PORT`, `HOST:PORT` or `tcp://HOST:PORT`. With no host, only this machine can connect."""
    if (address := split_address(text.strip().lower().removeprefix("tcp://"))) is None:
        raise CodesyncError(f"{text!r} is not an address to listen on; write PORT or HOST:PORT, with a port to 65535")
    host, port = address
    return {"": LOOPBACK, "localhost": LOOPBACK, "*": "0.0.0.0"}.get(host, host), port


def show_address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def cannot_listen(address: str, reason: object) -> CodesyncError:
    return CodesyncError(f"cannot listen on {address!r}: {reason}; name a free port of this machine")
