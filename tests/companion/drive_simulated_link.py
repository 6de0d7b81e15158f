"""Runs the compiled example in the current folder, and prints what its counters show."""

import json
import sys
import time

from PyQt5 import Qt

sys.path.insert(0, ".")
application = Qt.QApplication([])
from simulated_link import simulated_link, snippets_main_after_stop  # noqa: E402

graph = simulated_link()
graph.set_esn0_db(float(sys.argv[1]))
graph.set_offset_hz(float(sys.argv[2]))
graph.throttle.set_sample_rate(1e9)
# With no throttle, the transmitter gets far ahead of the queues before the decoders.
graph.code_aided._max_delay_frames = 65536
if sys.argv[3] == "patient":
    graph.stock._max_delay_frames = 65536
graph.start()
graph.show()
counters = {"stock": graph.stock, "code_aided": graph.code_aided}
while min(counter.right_count + counter.lost_count for counter in counters.values()) < 10:
    application.processEvents()
    time.sleep(0.01)
graph.stop()
graph.wait()
snippets_main_after_stop(graph)
time.sleep(0.3)
application.processEvents()
print(json.dumps({name: getattr(graph, f"_{name}_win").findChild(Qt.QLabel).text() for name in counters}))
