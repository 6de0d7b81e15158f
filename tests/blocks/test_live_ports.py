"""The receiver in a running flowgraph: what releases a frame, its optional ports, and retuning."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, codesync, gr
from gnuradio.codesync.blocks.pdu import payload_pdu, pdu_to_record
from gnuradio.codesync.blocks.receiver import wait_for_whole_slices
from held_source import HeldSource

RATE_HZ = 48000
BURST = codesync.load_profile("burst")


def signal_of(link, count, ebn0_db=9.0, seed=1, **channel):
    payloads = codesync.random_payloads(link, count, rng := np.random.default_rng(seed))
    return payloads, codesync.simulate(link, payloads, ebn0_db, RATE_HZ, rng, **channel)


def wait_until(condition):
    deadline_s = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.002)


class Station:
    def __init__(self, link, source, ports=("out",), **settings):
        self.graph, self.source = gr.top_block(), source
        self.receiver = codesync.receiver_chain(link, RATE_HZ, **settings)
        self.graph.connect(source, self.receiver)
        self._stores = {port: blocks.message_debug() for port in ports}
        for port, store in self._stores.items():
            self.graph.msg_connect(self.receiver, port, store, "store")

    def __enter__(self):
        self.graph.start()
        return self

    def __exit__(self, *error):
        self.graph.stop()
        self.graph.wait()
        self.receiver.raise_if_failed()

    def run(self):
        self.graph.run()
        self.receiver.raise_if_failed()
        return self

    def messages(self, port):
        return [self._stores[port].get_message(index) for index in range(self._stores[port].num_messages())]

    def records(self, port="out"):
        return [pdu_to_record(pdu) for pdu in self.messages(port)]

    @property
    def payloads(self):
        return [bytes.fromhex(record["payload"]) for record in self.records()]

    def play(self, stop, frame_count):
        self.source.limit = stop
        wait_until(lambda: len(self.messages("out")) >= frame_count and self.source.position == stop)


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("profile", ["burst", "ccsds"])
def test_a_pause_releases_what_waits_and_no_frame_is_then_lost_or_repeated(profile, live):
    payloads, simulation = signal_of(link := codesync.load_profile(profile), 40 if link.bursts else 24)
    with Station(link, HeldSource(simulation.samples), live=live) as station:
        for count in (1, 3, len(payloads) - 2):
            station.play(int(simulation.sample_offsets[count]) + 2000, count)
            assert station.payloads == payloads[:count]
        station.source.limit = len(simulation.samples)
        station.graph.wait()
    assert station.payloads == payloads


@pytest.mark.parametrize("live", [False, True])
def test_a_slow_input_is_released_as_it_comes_and_not_only_at_its_pauses(live):
    with Station(BURST, HeldSource(np.zeros(100 * RATE_HZ, np.complex64)), live=live) as station:

        def is_released_with_no_pause():
            station.source.limit += 480
            time.sleep(0.02)
            released, paused = station.receiver._front_end.progress()
            return released > paused

        wait_until(is_released_with_no_pause)


def test_a_frame_that_comes_early_has_its_time():
    _, simulation = signal_of(BURST, 1)
    stamp = pmt.make_tuple(pmt.from_uint64(1000), pmt.from_double(0.0))
    with Station(BURST, HeldSource(np.pad(simulation.samples, (0, 1)), {"rx_time": stamp})) as station:
        station.play(len(simulation.samples), 1)
    [record] = station.records()
    assert sum(record["rx_time"]) == pytest.approx(1000 + record["time_s"], abs=1e-6)


def test_a_file_that_is_read_slowly_waits_for_its_slice():
    _, simulation = signal_of(BURST, 3)
    station = Station(BURST, HeldSource(simulation.samples))
    wait_for_whole_slices(station.receiver)
    with station:
        station.play(len(simulation.samples) - 1, 0)
        time.sleep(0.5)
        assert station.payloads == []
        station.play(len(simulation.samples), 3)
    assert [each["evidence"] for each in station.records()] == [
        frame.evidence for frame in codesync.receive(BURST, simulation.samples, RATE_HZ)
    ]


def test_the_end_of_a_transmission_releases_it_with_no_pause():
    [payload], simulation = signal_of(BURST, 1)
    tag = gr.tag_utils.python_to_tag((len(simulation.samples) - 1, pmt.intern("tx_eob"), pmt.PMT_T, pmt.PMT_F))
    front_end = codesync.receiver_chain(BURST, RATE_HZ)._front_end
    graph, store = gr.top_block(), blocks.message_debug()
    source = blocks.vector_source_c(np.pad(simulation.samples, (0, 50_000)), False, 1, [tag])
    graph.connect(source, front_end, blocks.null_sink(gr.sizeof_gr_complex))
    graph.msg_connect(front_end, "released", store, "store")
    graph.run()
    assert store.num_messages() + store.nmsgs(pmt.intern("store")) >= 1
    with Station(BURST, codesync.transmitter(BURST, RATE_HZ)) as station:
        station.source.to_basic_block()._post(pmt.intern("in"), payload_pdu(payload, pmt.make_dict()))
        wait_until(lambda: station.payloads == [payload])


@pytest.mark.parametrize("profile", ["burst", "ccsds"])
def test_symbols_come_corrected_with_their_frames_metadata(profile):
    _, simulation = signal_of(link := codesync.load_profile(profile), 3, 20.0)
    station = Station(link, blocks.vector_source_c(simulation.samples), ["out", "symbols"]).run()
    assert len(station.payloads) == 3
    for pdu, symbols in zip(station.messages("out"), station.messages("symbols"), strict=True):
        assert pmt.equal(pmt.car(pdu), pmt.car(symbols))
        values = np.array(pmt.c32vector_elements(pmt.cdr(symbols)))
        assert len(values) == pytest.approx(link.frame_symbols, abs=16)
        corner = (1 + 1j) / np.sqrt(2) if link.modulation == "qpsk" else 1
        assert np.mean(np.abs(np.abs(values.real) + 1j * np.abs(values.imag) - corner) ** 2) < 0.04


@pytest.mark.parametrize("unverified", [False, True])
def test_failed_frames_have_their_own_port_and_are_counted(unverified):
    _, simulation = signal_of(link := codesync.load_profile("ccsds"), 20, 1.9)
    frames = codesync.receive(link, simulation.samples, RATE_HZ, unverified=True)
    failed = [frame.payload for frame in frames if not frame.verified]
    source = blocks.vector_source_c(simulation.samples)
    station = Station(link, source, ["out", "fail", "status"], unverified=unverified).run()
    assert 0 < len(failed) < len(frames)
    assert station.payloads == [frame.payload for frame in frames if frame.verified or unverified]
    assert [(bytes.fromhex(each["payload"]), each["verified"]) for each in station.records("fail")] == [
        (each, False) for each in failed
    ]
    last = pmt.to_python(station.messages("status")[-1])
    assert (last["frame_count"], last["failed_count"]) == (len(frames) - len(failed), len(failed))


def test_status_shows_lock_level_and_carrier():
    link = codesync.load_profile("ccsds")  # Its front end levels the samples, which must not hide their level.
    _, simulation = signal_of(link, 4, 20.0, freq_offset_hz=30.0)
    hum = 0.01 * np.exp(0.5j * np.arange(2 * RATE_HZ)).astype(np.complex64)
    with Station(link, HeldSource(np.concatenate([simulation.samples, hum])), ["out", "status"], live=True) as station:

        def status_at(stop):
            station.play(stop, 3)
            wait_until(
                lambda: (
                    (sent := station.messages("status")) and pmt.to_python(sent[-1])["time_s"] > stop / RATE_HZ - 0.25
                )
            )
            return pmt.to_python(station.messages("status")[-1])

        during, after = status_at(len(simulation.samples)), status_at(len(station.source.samples) - 1)
    assert (during["locked"], after["locked"], after["effort"], after["frame_count"]) == (True, False, 1, 4)
    assert during["freq_offset_hz"] == pytest.approx(30, abs=2)
    assert during["esn0_db"] == pytest.approx(simulation.esn0_db, abs=1)
    assert after["level_db"] == pytest.approx(-40, abs=0.1)


def by_setters(station, fields):
    for key, value in fields.items():
        getattr(station.receiver, f"set_{key}")(value)


def by_message(station, fields):
    before = station.receiver._retuner._plan
    station.commands.to_basic_block()._post(pmt.intern("in"), pmt.to_pmt(fields))
    wait_until(lambda: station.receiver._retuner._plan is not before)


class Relay(gr.basic_block):
    def __init__(self):
        gr.basic_block.__init__(self, "relay", None, None)
        self.message_port_register_in(pmt.intern("in"))
        self.message_port_register_out(pmt.intern("out"))
        self.set_msg_handler(pmt.intern("in"), self.relay)

    def relay(self, message):
        self.message_port_pub(pmt.intern("out"), message)


@pytest.mark.parametrize(
    ("profile", "real_input", "change"),
    [("burst", False, by_message), ("ccsds", False, by_setters), ("burst", True, by_setters)],
)
def test_retuning_finds_a_new_carrier_and_reports_it_in_the_inputs_terms(profile, real_input, change):
    link = codesync.load_profile(profile, freq_offset_hz=9000)
    steps = [(9000, {}), (14_020, {"freq_offset_hz": 14e3}), (11_000, {"max_freq_error_hz": 4000})]
    parts = [signal_of(link, 2, 14.0, hz, freq_offset_hz=hz, inverted_spectrum=False) for hz, _ in steps]
    samples = np.concatenate([np.pad(simulation.samples, (0, 999)) for _, simulation in parts])
    samples = samples.real.copy() if real_input else samples
    station, stop = Station(link, HeldSource(samples), ["out", "status"], real_input=real_input, live=True), 0
    station.commands = Relay()
    station.graph.msg_connect(station.commands, "out", station.receiver, "cmd")
    with station:
        for index, ((_, fields), (_, simulation)) in enumerate(zip(steps, parts, strict=True)):
            if fields:
                change(station, fields)
            station.play((stop := stop + len(simulation.samples) + 999) - 1, 2 * index + 2)
    assert station.payloads == [payload for payloads, _ in parts for payload in payloads]
    stops = np.cumsum([0, *(len(simulation.samples) + 999 for _, simulation in parts)])
    for index, (freq_hz, _) in enumerate(steps):
        alone = np.pad(samples[stops[index] : stops[index + 1]], (stops[index], 0))
        frames = codesync.receive(codesync.load_profile(profile, freq_offset_hz=freq_hz), alone, RATE_HZ)
        for frame, record in zip(frames, station.records()[2 * index :][:2], strict=True):
            assert record["freq_offset_hz"] == pytest.approx(frame.freq_offset_hz, abs=1)
            turn_rad = 2 * np.pi * freq_hz * (record["time_s"] - frame.time_s)
            assert np.cos(record["phase_rad"] - frame.phase_rad - turn_rad) > 0.95


def test_a_change_of_range_in_the_middle_of_a_frame_does_not_disturb_it():
    payloads, simulation = signal_of(link := codesync.load_profile("burst", freq_offset_hz=3e3), 3)
    with Station(link, HeldSource(simulation.samples), live=True) as station:
        station.play(int(simulation.sample_offsets[1]) + 2500, 1)
        station.receiver.set_max_freq_error_hz(9000)
        station.play(len(simulation.samples), 3)
    assert station.payloads == payloads


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (pmt.to_pmt({"freq_offset_hz": 1e6}), "outside the input"),
        (pmt.cons(pmt.intern("max_freq_error_hz"), pmt.from_long(15_000)), r"past the \+-95\d\d Hz that this receiver"),
        (pmt.to_pmt({"max_freq_error_hz": -1.0}), "max_freq_error_hz"),
        (pmt.to_pmt({"freq_offset_hz": float("nan")}), "freq_offset_hz"),
        (pmt.to_pmt({"freq_offset_hz": 5.0, "gain": 3}), "a command is"),
        (pmt.to_pmt({"freq_offset_hz": "high"}), "a command is"),
        (payload_pdu(b"abc", pmt.make_dict()), "a command is"),
        (pmt.PMT_T, "a command is"),
    ],
    ids=range(8),
)
def test_a_bad_command_is_refused_with_its_cause_and_changes_nothing(message, cause):
    payloads, simulation = signal_of(BURST, 2)
    station = Station(BURST, blocks.vector_source_c(simulation.samples))
    with pytest.warns(UserWarning, match=cause):
        station.receiver._code_aided.take_command(message)
    assert station.run().payloads == payloads
