import time

import pmt
from gnuradio import gr


class HeldSource(gr.sync_block):
    """Plays the samples only as far as `limit`. The first one gets the tags."""

    def __init__(self, samples, tags=None):
        gr.sync_block.__init__(self, "held_source", None, [samples.dtype.type])
        self.samples, self.position, self.limit = samples, 0, 0
        self._tags = dict(tags or {})

    def work(self, input_items, output_items):
        chunk = self.samples[self.position : self.limit][: len(output_items[0])]
        output_items[0][: len(chunk)] = chunk
        while self._tags and len(chunk):
            key, value = self._tags.popitem()
            self.add_item_tag(0, 0, pmt.intern(key), value)
        self.position += len(chunk)
        time.sleep(0 if len(chunk) else 0.005)
        return len(chunk) or -(self.position == len(self.samples))
