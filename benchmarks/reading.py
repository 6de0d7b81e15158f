"""Samples read for each CPU second, against GNU Radio's own blocks on the same raw file."""

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, codesync, gr

RATE_HZ = 2.4e6
SAMPLE_COUNT = 24_000_000


def stock_chain(path: Path) -> list[Any]:
    if path.suffix == ".cf32":
        return [blocks.file_source(gr.sizeof_gr_complex, str(path))]
    scaling = [blocks.uchar_to_float(), blocks.add_const_ff(-127.5), blocks.multiply_const_ff(1 / 127.5)]
    return [blocks.file_source(1, str(path)), *scaling, blocks.stream_to_vector(gr.sizeof_float, 2)]


def cpu_seconds(chain: list[Any]) -> float:
    graph = gr.top_block()
    graph.connect(*chain, blocks.null_sink(gr.sizeof_gr_complex))
    started = time.process_time()
    graph.run()
    return time.process_time() - started


def main() -> None:
    values = np.random.default_rng(0).integers(0, 256, 2 * SAMPLE_COUNT, np.uint8)
    print("format  times real time at 2.4 MS/s  speed over stock blocks")
    with tempfile.TemporaryDirectory() as folder:
        for name, dtype in [("cu8", "u1"), ("cf32", "<f4")]:
            path = Path(folder, f"noise.{name}")
            values.astype(dtype).tofile(path)
            ours_s = min(cpu_seconds([codesync.recording_source(path, None, RATE_HZ)]) for _ in range(3))
            stock_s = min(cpu_seconds(stock_chain(path)) for _ in range(3))
            print(f"{name:6}  {SAMPLE_COUNT / RATE_HZ / ours_s:27.0f}  {stock_s / ours_s:23.2f}")


if __name__ == "__main__":
    main()
