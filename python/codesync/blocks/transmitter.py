"""A source block that encodes and modulates payloads."""

import time
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import _blocks
from ..errors import CodesyncError
from ..io.payload_queue import PayloadQueue
from ..link.description import Link
from ..link.search_range import search_range
from ..link.transmission import Transmission
from ..link.transmitter import complete_payload, random_payloads
from .guard import WORK_DONE, Guarded, guarded
from .pdu import add_metadata, payload_pdu

_IN, _SENT = map(pmt.intern, ("in", "sent"))
_MAX_WAITING_BYTES = 2**30
_MAX_SAMPLES_PER_SYMBOL = 100_000
_MAX_GAP_SYMBOLS = 2**24
_IDLE_S = 0.002


class transmitter(Guarded, gr.sync_block):
    """Sends the payload of each PDU on `in`, with a mean power of 1, and publishes it on `sent`.

    With `random_seed` it sends `count` random payloads instead, or with a count of 0 never ends.

    A transmission is one burst, or a stream that lasts until no payload is waiting. It ends in `gap_symbols` of
    silence and is tagged `tx_sob` and `tx_eob`; a burst also has `packet_len`. A message that is not a payload of the
    link, or that finds 1 GiB waiting, is dropped and counted in `dropped_count`.

    Between transmissions it gives no samples, or with `idle_zeros` as many zeros as are taken.
    """

    def __init__(
        self,
        link: Link,
        sample_rate_hz: float,
        *,
        random_seed: int | None = None,
        count: int = 0,
        gap_symbols: int = 0,
        idle_zeros: bool = False,
    ) -> None:
        _check(link, sample_rate_hz, random_seed, count, gap_symbols)
        gr.sync_block.__init__(self, "transmitter", in_sig=None, out_sig=[np.complex64])
        self.frame_count = self.dropped_count = 0
        self._link, self._sample_rate_hz, self._gap_symbols = link, sample_rate_hz, gap_symbols
        self._rng = None if random_seed is None else np.random.default_rng(random_seed)
        self._count, self._idle_zeros = count, idle_zeros
        self._waiting = PayloadQueue()
        self._transmission: Transmission | None = None
        self.message_port_register_in(_IN)
        self.message_port_register_out(_SENT)
        self.set_msg_handler(_IN, self.queue_payload)

    @guarded
    def queue_payload(self, pdu: Any) -> None:
        try:
            if not (pmt.is_pdu(pdu) and pmt.is_u8vector(pmt.cdr(pdu))):
                raise CodesyncError("send PDUs of bytes")
            if self._rng is not None:
                raise CodesyncError("this transmitter makes its own payloads")
            if self._waiting.byte_count >= _MAX_WAITING_BYTES:
                raise CodesyncError("1 GiB of payloads is waiting; send them no faster than the link")
            self._waiting.put(complete_payload(self._link, bytes(pmt.u8vector_elements(pmt.cdr(pdu)))))
        except CodesyncError as error:
            self.dropped_count += 1
            if self.dropped_count == 1:
                self.logger.warn(f"dropping messages: {error}")

    @guarded
    def work(self, input_items: Any, output_items: Any) -> int:
        transmission = self._ready_transmission()
        if transmission is None:
            if self._rng is not None or self.finished():
                return WORK_DONE
            if self._idle_zeros:
                output_items[0][:] = 0
                return len(output_items[0])
            time.sleep(_IDLE_S)
            return 0
        first = self.nitems_written(0)
        if transmission.samples_read == 0:
            self.add_item_tag(0, first, pmt.intern("tx_sob"), pmt.PMT_T)
            if self._link.bursts:
                self.add_item_tag(0, first, pmt.intern("packet_len"), pmt.from_long(transmission.sample_count))
        samples = transmission.read(len(output_items[0]))
        output_items[0][: len(samples)] = self._tuned(samples, first)
        if transmission.samples_read == transmission.sample_count:
            self.add_item_tag(0, first + len(samples) - 1, pmt.intern("tx_eob"), pmt.PMT_T)
            self._transmission = None
        return len(samples)

    def _ready_transmission(self) -> Transmission | None:
        while not (self._transmission and self._transmission.samples_ready):
            payload = self._next_payload()
            if payload is not None:
                self._transmission = self._transmission or Transmission(self._link, self._sample_rate_hz)
                self._transmission.add(payload)
                metadata = add_metadata(pmt.make_dict(), {"pdu_num": self.frame_count})
                self.message_port_pub(_SENT, payload_pdu(payload, metadata))
                self.frame_count += 1
            if self._transmission is None:
                break
            if payload is None or self._link.bursts:
                self._transmission.end(self._gap_symbols)
        return self._transmission

    def _next_payload(self) -> bytes | None:
        if self._rng is not None:
            return None if 0 < self._count <= self.frame_count else random_payloads(self._link, 1, self._rng)[0]
        # The scheduler may see the sender's end before it sees the sender's last payload.
        while not self._waiting.byte_count and not self.empty_p(_IN):
            self.queue_payload(self.delete_head_nowait(_IN))
        return self._waiting.take()

    def _tuned(self, samples: np.ndarray, first_sample: int) -> np.ndarray:
        if not self._link.freq_offset_hz:
            return samples
        step_cycles, span = self._link.freq_offset_hz / self._sample_rate_hz, len(samples) + 1
        cycles = first_sample * step_cycles % 1 + np.array([0, span * step_cycles])
        return _blocks.derotate(samples, -2 * np.pi * cycles, span)


def _check(link: Link, sample_rate_hz: float, random_seed: int | None, count: int, gap_symbols: int) -> None:
    search_range(link, sample_rate_hz)
    if sample_rate_hz > _MAX_SAMPLES_PER_SYMBOL * link.point_rate:
        raise CodesyncError(f"the limit is {_MAX_SAMPLES_PER_SYMBOL:,} samples a symbol; lower the sample rate")
    if count < 0 or (random_seed or 0) < 0:
        raise CodesyncError("the count or the seed is negative; give 0 or more")
    if count and random_seed is None:
        raise CodesyncError("a count goes with random payloads; give random_seed too")
    if not 0 <= gap_symbols <= _MAX_GAP_SYMBOLS:
        raise CodesyncError(f"the gap is {gap_symbols} symbols; give 0 to {_MAX_GAP_SYMBOLS:,}")
