"""One right call of everything in the compiled modules, as keyword arguments."""

# ruff: noqa: C408  (dict() reads like the call that it stands for)

import numpy as np
from gnuradio.codesync import _blocks, _kernels

STEPS, BITS = 12, 24
rng = np.random.default_rng(1)


def floats(*shape):
    return rng.standard_normal(shape).astype(np.float32)


def samples(count):
    return floats(2 * count).view(np.complex64)


def octets(*shape, below=2):
    return rng.integers(0, below, shape, np.uint8)


def sliding(bits):
    return dict(soft=floats(3, bits + 40), positions=np.arange(bits), flips=octets(bits), stride=2, delays=19)


TRELLIS = dict(next_state=[0, 1, 3, 2, 1, 0, 2, 3], outputs=[0, 3, 2, 1, 0, 3, 2, 1], output_bits=2)
TERMINATED = dict(trellis=_kernels.Trellis(**TRELLIS), sources=list(range(BITS)), coded_bits=BITS)
CHECKS = dict(starts=[0, 4, 8, 12], columns=[0, 1, 2, 4, 0, 1, 3, 5, 0, 2, 3, 6], column_count=7)
terminated, checks = _kernels.TerminatedTrellis(**TERMINATED), _kernels.ParityChecks(**CHECKS)
SYMBOLS = dict(points=samples(8), symbols=samples(38), esn0=np.ones(2, np.float32))
FRONT_END = dict(
    input_rate_hz=48e3, output_rate_hz=19.2e3, center_hz=1e3, bandwidth_hz=9e3, dc_window_s=0.002, level_window_s=0.002
)
FILTER = dict(samples_per_symbol=4.0, rolloff=0.35)
PULSE = dict(table=np.linspace(1, 0, 40).tolist(), bandwidth=1.5)
pulse = _blocks.root_raised_cosine(0.35)
BLIND = dict(samples_per_symbol=4, symmetry=4, offset_quadrature=False)
ESTIMATOR = dict(**BLIND, pulse=pulse, max_freq_error=0.1, max_drift=1e-6, max_clock_error=1e-4)
READER = dict(samples_per_symbol=4, segment_symbols=64, max_drift=1e-6, pulse=pulse, offset_quadrature=True)
PHASE_TRELLIS = dict(
    likelihoods=floats(160).reshape(5, 1, 32) ** 2,
    shifts=np.array([16, 0], np.int32),
    ones=np.full((5, 1), 0.3, np.float32),
    sides=np.full(5, 0.1, np.float32),
    jump=1e-4,
)
HINTS = [[sample, 0.01, 0.0, 0.2, 1e-4, 0.0, 1.0, 3.0, 90.0, 40.0] for sample in (128.0, 384.0, 640.0)]
reader = _blocks.TrackReader(**READER)
READ = dict(samples=samples(768), track=reader.tracks(HINTS, 1)[0], first=-9.0, last=800.0)
# Of the classes that only other calls make.
INSTANCES = {"Track": READ["track"], "TrackReading": reader.read(**READ), "PolyphaseFilter": pulse.shaper()}

KERNELS = {
    "simd_targets": {},
    "force_simd_target": dict(name=""),
    "Trellis": {**TRELLIS, "next_state": [0, 1, 2, 3, 0, 1, 2, 3]},
    "Trellis.encode": dict(bits=octets(STEPS)),
    "Trellis.likeliest_inputs": dict(soft=floats(57), sources=[0, 2, -1, 1], full_scale=2.0, margin_periods=3),
    "Trellis.decode": dict(
        soft=floats(3, 18),
        sent=[1, 1, 0, 1],
        prior=floats(3, STEPS),
        start=floats(3, 4) ** 2,
        margin_periods=1,
        message=True,
        extrinsic=True,
    ),
    "TerminatedTrellis": TERMINATED,
    "TerminatedTrellis.encode": dict(bits=octets(10)),
    "TerminatedTrellis.decode": dict(soft=floats(3, BITS)),
    "TerminatedTrellis.forward": dict(
        soft=floats(3, BITS), first_step=2, last_step=9, stage_steps=3, start=floats(3, 4) ** 2
    ),
    "TurboGraph": dict(first=terminated, second=terminated, interleaver=[3, 0, 7, 4, 1, 8, 5, 2, 9, 6]),
    "TurboGraph.decode": dict(soft=floats(3, BITS), iterations=3, start=floats(3, 10), early_stop=False),
    "screen_terminated": dict(codes=[terminated, terminated], **sliding(BITS)),
    "ReedSolomon": dict(
        length=40, parity_bytes=16, interleave=3, to_link=np.arange(256, dtype=np.uint8), roots=(0x187, 120, 11)
    ),
    "ReedSolomon.encode": dict(block=octets(120, below=256)),
    "ReedSolomon.decode": dict(block=octets(120, below=256), reliability=floats(120), attempts=[(0, 8), (14, 1)]),
    "MarkerScores": dict(soft=floats(150), max_soft_bit=8.0, marker=octets(19), either_polarity=True),
    "MarkerScores.at": dict(start=3, complemented=True),
    "MarkerScores.best": dict(starts=70, min_score=-2.0, most=5),
    "MarkerScores.best_image": dict(start=9, complemented=False, block=octets(64), reach_bytes=4),
    "ParityChecks": CHECKS,
    "ParityChecks.screen": sliding(7),
    "LdpcEncoder": dict(matrix=checks),
    "LdpcEncoder.message_columns": {},
    "LdpcEncoder.encode": dict(message=octets(4)),
    "LdpcDecoder": dict(matrix=checks, sent_bits=6, message_columns=[0, 1, 2, 3], min_sum=False),
    "LdpcDecoder.decode": dict(soft=floats(3, 6), iterations=3, start=floats(3, 12), early_stop=False),
    "map_bits": dict(points=samples(8), bits=octets(39)),
    "agreement": dict(soft=floats(3, 13), bits=octets(3, 13)),
    "total_agreement": dict(soft=floats(39), bits=octets(39)),
    "scale_symbols": dict(symbols=samples(38), gains=floats(19)),
    "scale_rows": dict(symbols=samples(38), gains=floats(2)),
    "total_doubt": dict(soft=floats(39)),
    "combine_rails": dict(rails=samples(76).reshape(2, 2, 19)),
    "wipe_off_rails": dict(rails=samples(76).reshape(2, 2, 19), symbols=samples(38)),
    "first_fall": dict(values=floats(39), level=0.1, fall=3.0, most=1.0),
    "timing_candidates": dict(quarters=samples(400).reshape(4, 100), depth=0.1, max_slip=5e-3),
    "weigh_cells": dict(
        blind=samples(30).reshape(3, 2, 5),
        multiple=2,
        known=samples(60),
        plane_weights=np.zeros(3),
        drifts=np.zeros(2),
        freqs=np.zeros(5),
        freq_weights=np.zeros(5),
        phases=6,
        senses=2,
        mirror_rad=0.5,
    ),
    "demap": dict(**SYMBOLS, prior=floats(38, 3)),
    "symbol_moments": dict(**SYMBOLS, prior=floats(38, 3)),
    "uncoded_log_likelihood": SYMBOLS,
}

BLOCKS = {
    "Pulse": PULSE,
    "Pulse.table": {},
    "Pulse.matched_filter": dict(samples_per_symbol=4.0),
    "Pulse.shaper": {},
    "root_raised_cosine": dict(rolloff=0.35),
    "PolyphaseFilter.sample": dict(samples=samples(200), positions=np.linspace(-9, 209, 21)),
    "derotate": dict(samples=samples(100), phases_rad=np.linspace(0, 5, 8), step=16),
    "phasors": dict(phases_rad=np.linspace(0, 50, 37)),
    "turned_back": dict(values=samples(74).reshape(2, 37), phases_rad=np.linspace(0, 50, 37)),
    "harmonics": dict(symbols=samples(37), order=8, gain=-1.0),
    "moments": dict(samples=samples(37)),
    "running_levels": dict(symbols=samples(300), kurtosis=1.0, min_esn0=0.5, max_esn0=20.0),
    "turn_and_level": dict(
        rails=samples(1400).reshape(2, 700),
        phases_rad=np.linspace(0, 50, 700),
        kurtosis=1.0,
        min_esn0=0.5,
        max_esn0=20.0,
    ),
    "known_level": dict(symbols=samples(37), sent=samples(37)),
    "square_differences": dict(first=samples(37), second=samples(37)),
    "impulse_samples": dict(samples=samples(200) ** 5, samples_per_symbol=1, frame_symbols=100.0),
    "steady_tones": dict(samples=3 + samples(800), samples_per_symbol=10),
    "remove_carriers": dict(rows=samples(148).reshape(4, 37), carriers=np.linspace(0, 0.1, 6).reshape(2, 3)),
    "read_rails": dict(
        filter=pulse.shaper(),
        samples=samples(200),
        tuning=[0.01, 50.0, 1.0],
        clocks=[[100.0, 4.0], [101.5, 4.01]],
        rail_delays=[0.0, 2.0],
        symbols=55,
    ),
    "spectrum_on_grid": dict(values=samples(74).reshape(2, 37), bins=np.arange(-3, 4), size=64, drifts=np.zeros(2)),
    "cell_rails": dict(
        planes=samples(148).reshape(2, 2, 37), table=np.ones((3, 5)), cells=np.arange(3), delays=np.arange(3), count=33
    ),
    "carrier_step": dict(carrier=samples(74).reshape(2, 37), terms=3),
    "timing_step": dict(carriers=samples(111).reshape(3, 37), curvature=3.5),
    "level_step": dict(symbols=samples(74).reshape(2, 37), carrier=samples(74).reshape(2, 37), powers=floats(2) ** 2),
    "phase_log_likelihood": PHASE_TRELLIS,
    "phase_posterior": dict(**PHASE_TRELLIS, sent=samples(32).reshape(1, 32), harmonic=samples(32)),
    "PhaseSmoother": dict(carrier=1 + samples(300)),
    "PhaseSmoother.held_out_score": {},
    "PhaseSmoother.phases": dict(scale=0.5),
    "FrontEnd": dict(**FRONT_END, real_input=False),
    "FrontEnd.process": dict(samples=samples(700)),
    "FrontEnd.flush": {},
    "FrontEnd.release": {},
    "FrontEnd.bad_samples": {},
    "BlindEstimator": ESTIMATOR,
    "BlindEstimator.estimate": dict(samples=samples(1024), max_candidates=2),
    "BlindEstimator.track": dict(segments=[samples(1024), samples(1024)]),
    "TrackReader": READER,
    "TrackReader.tracks": dict(hints=HINTS, most=2),
    "TrackReader.reach": dict(track=READ["track"], count=768),
    "TrackReader.read": READ,
    "TrackReading.positions": {},
    "TrackReading.rails": {},
    "TrackReading.tuning_rad": dict(sample=300.0),
    "previewing_window": dict(window_samples=100, overlap_samples=10, reader=reader, frame_symbols=64.0),
    "previewed_reading": dict(value=_blocks.frame_pdu(b"", {})),
    "BurstFinder": dict(burst_symbols=32, min_esn0=0.5, train_odds=0.1),
    "BurstFinder.start_log_posterior": dict(power=floats(300) ** 2, noise=1.0, free_at_start=True),
    "BurstFinder.noise_level": dict(power=floats(300) ** 2),
    "front_end_cc": dict(**FRONT_END, correct_tags=True),
    "front_end_cc.bad_samples": {},
    "front_end_fc": FRONT_END,
    "front_end_fc.bad_samples": {},
    "live_front_end": dict(**FRONT_END, real_input=False, kept_samples=1000),
    "live_front_end.set_live": dict(is_live=True),
    "live_front_end.never_release": {},
    "live_front_end.retune": dict(center_hz=-2e3, bandwidth_hz=12e3, max_error_hz=1e3),
    "live_front_end.progress": {},
    "live_front_end.samples": dict(first=0, stop=10),
    "live_front_end.tags": {},
    "live_front_end.bad_samples": {},
    "live_front_end.mean_power": {},
    "InputPace": dict(rate_hz=48e3, is_live=False),
    "InputPace.note_waiting": dict(time_s=1.0),
    "InputPace.note_input": dict(time_s=1.5, count=100),
    "InputPace.is_slow": {},
    "InputPace.has_paused": dict(time_s=2.0),
    "matched_filter_cc": FILTER,
    "blind_sync_cc": dict(
        **BLIND,
        sym_rate=1e3,
        rolloff=0.35,
        max_freq_error_hz=100.0,
        max_drift_hz_per_s=1.0,
        max_clock_error_ppm=100.0,
        segment_symbols=256,
    ),
    "make_blind_sync": dict(sym_rate=1e3, estimator=_blocks.BlindEstimator(**ESTIMATOR), segment_symbols=256),
    "window_cc": dict(window_samples=100, overlap_samples=10),
    "burst_finder_cc": dict(samples_per_symbol=4.0, burst_symbols=64, min_esn0_db=0.0, margin_symbols=8),
    "frame_pdu": dict(payload=b"abc", numbers={"a": 1, "b": 0.5, "c": True}),
    "give_way_to_search": {},
    "make_give_way": dict(block=_blocks.matched_filter_cc(**FILTER)),
    "owner_count": dict(block=_blocks.matched_filter_cc(**FILTER)),
    "take_uncaught_exception": {},
}

CALLS = {_kernels: KERNELS, _blocks: BLOCKS}
