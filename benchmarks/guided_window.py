"""How often the true frequency lies outside the window of `syndrome-guided`, on the BPSK channel of Imad 2010.

The paper centres its window on the first guess. We first bring that guess within the known range.
"""

import numpy as np
from gnuradio.codesync.receiver.baselines.carrier import lagged_freq
from gnuradio.codesync.receiver.carrier import syndrome
from gnuradio.codesync.receiver.carrier.observation import Observation
from gnuradio.codesync.receiver.carrier.settings import Settings
from gnuradio.codesync.sim.papers.frames import esn0_db_of, frame_code_of, noise, random_frames
from scipy.stats import binomtest

BATCHES, BATCH_FRAMES = 200, 1000
ESN0_DB, MAX_FREQ = esn0_db_of(3, 0.5), 0.1


def main() -> None:
    rng, frame_code = np.random.default_rng(0), frame_code_of("ldpc:regular:512:2:4", "bpsk")
    settings = Settings(esn0_db=ESN0_DB, amplitude=1.0, max_freq=MAX_FREQ)
    symbols = random_frames(frame_code, BATCH_FRAMES, rng)[1]
    freqs = rng.uniform(-MAX_FREQ, MAX_FREQ, (BATCHES, BATCH_FRAMES))
    guesses = np.empty_like(freqs)
    for batch, each in enumerate(freqs):
        carriers = np.exp(2j * np.pi * each[:, None] * np.arange(frame_code.symbol_count)).astype(np.complex64)
        rows = symbols * carriers + noise(symbols.shape, ESN0_DB, rng)
        guesses[batch] = [lagged_freq(Observation(frame_code, row), settings.lag_symbols) for row in rows]
    seen = Observation(frame_code, rows[0])
    deviation = syndrome.guess_deviation(seen, syndrome.SyndromeCosts(seen, settings), settings.lag_symbols)
    print(f"The first guess's rms error is {np.sqrt(np.mean((guesses - freqs) ** 2)) / deviation:.2f} deviations.")
    for window, centres in (("The paper's window", guesses), ("Ours", guesses.clip(-MAX_FREQ, MAX_FREQ))):
        missed = np.count_nonzero(np.abs(centres - freqs) > syndrome.GUESS_DEVIATIONS * deviation)
        low, high = binomtest(missed, freqs.size).proportion_ci()
        odds = f"1 in {freqs.size / missed:.0f} ({1 / high:.0f} to {1 / low:.0f})"
        print(f"{window} misses {missed} of {freqs.size} frames: {odds}.")


if __name__ == "__main__":
    main()
