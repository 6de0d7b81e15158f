import numpy as np
import pytest
from gnuradio.codesync import _kernels


@pytest.mark.parametrize(("length", "parity_bytes"), [(255, 32), (146, 32), (33, 32), (255, 16), (40, 16)])
def test_every_mix_of_errors_and_erasures_decodes_up_to_the_radius_and_no_further(length, parity_bytes):
    rng, code = (
        np.random.default_rng(length),
        _kernels.ReedSolomon(length, parity_bytes, 3, np.arange(256), (0x187, 128 - parity_bytes // 2, 11)),
    )
    for erasures in range(parity_bytes + 1):
        for errors in range((parity_bytes - erasures) // 2 + 1):
            words = code.encode(rng.integers(0, 256, 3 * length, np.uint8)).reshape(length, 3).T
            # The first and the last byte are wrong in a row each.
            order = np.array([rng.permutation(length), np.arange(length), np.arange(length)[::-1]])
            reliability = np.argsort(order).astype(np.float32)
            received = words.copy()
            for row, places in zip(received, order, strict=True):
                wrong = np.concatenate([places[:erasures], places[length - errors :]])
                row[wrong] ^= rng.integers(1, 256, len(wrong), np.uint8)
            corrected, decoded, changed = code.decode(received.T, reliability.T, [(erasures, errors)])
            assert decoded.all()
            np.testing.assert_array_equal(corrected, words.T.ravel())
            assert changed == 3 * (erasures + errors)
            if errors:
                assert not code.decode(received.T, reliability.T, [(erasures, errors - 1)])[1].any()
