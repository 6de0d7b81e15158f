// SPDX-License-Identifier: GPL-3.0-or-later
//
// A SoapySDR driver whose antenna is a cf32 file. It runs as fast as it is read. Its arguments:
//   driver                `replay`, or a radio of replay_models.h to pose as
//   file, center          the file, at whatever rate is set, and the frequency in its middle
//   rate                  the only sample rate that `replay` offers
//   log                   a file that gets a line for each setting and each end of a burst
//   overflow_at, lost     drop `lost` samples at that place, and report an overflow
//   retune                move by this many hertz during the overflow
//   epoch                 keep time, from this many seconds
//   clock_speed           keep time from 0, this many times too fast
//   neighbour             the frequency of a strong signal, which aliases if the filter passes it
//   spike, ppm            a DC offset, and the error of the tuner's crystal
//   endless               send zeros after the file, in real time, rather than nothing
//   stalled               take no samples to transmit
//   queue                 this many samples wait for their time on the air, and a close drops them

#include "replay_models.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <chrono>
#include <complex>
#include <filesystem>
#include <fstream>
#include <random>
#include <thread>

namespace
{

using Sample = std::complex<float>;
using Clock = std::chrono::steady_clock;
using Names = std::vector<std::string>;
using SoapySDR::Kwargs;
using SoapySDR::Stream;

class Replay : public SoapySDR::Device
{
public:
    explicit Replay(const Kwargs& args) : d_args(args), d_log(text("log"), std::ios::app) {}

    size_t getNumChannels(int) const override { return 1; }
    Names listAntennas(int, size_t) const override { return {"A", "B"}; }
    void setAntenna(int, size_t, const std::string& name) override { note("antenna", name); }

    bool hasGainMode(int direction, size_t) const override
    {
        return direction == SOAPY_SDR_RX && d_model.has_agc;
    }
    void setGainMode(int, size_t, bool automatic) override { note("agc", automatic); }
    Names listGains(int direction, size_t) const override
    {
        Names names;
        for (const auto& stage : model(direction).stages)
            names.push_back(stage.name);
        return names;
    }
    SoapySDR::Range getGainRange(int direction, size_t, const std::string& name) const override
    {
        for (const auto& stage : model(direction).stages)
            if (stage.name == name)
                return stage.range;
        return {};
    }
    double getGain(int, size_t, const std::string& name) const override
    {
        return d_gains.count(name) ? d_gains.at(name) : 0;
    }
    void setGain(int, size_t, const std::string& name, double gain) override
    {
        note(name == "amplifier" ? "gain" : name, d_gains[name] = gain);
    }
    void setGain(int direction, size_t channel, double gain) override
    {
        Device::setGain(direction, channel, gain);
        if (gain > model(direction).amp_above)
            setGain(direction, channel, "AMP", 14);
    }

    SoapySDR::RangeList getBandwidthRange(int, size_t) const override { return d_model.bandwidths; }
    double getBandwidth(int, size_t) const override { return d_bandwidth; }
    void setBandwidth(int, size_t, double bandwidth) override
    {
        note("bandwidth", d_bandwidth = bandwidth);
    }

    Names listFrequencies(int, size_t) const override { return {"RF"}; }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string&) const override
    {
        return {{24e6, 1.7e9}};
    }
    double getFrequency(int, size_t, const std::string&) const override { return d_freq; }
    void setFrequency(int, size_t, const std::string& name, double freq, const Kwargs&) override
    {
        if (name == "RF")
            note("freq", d_freq = freq);
    }

    double getSampleRate(int, size_t) const override { return d_rate; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return d_model.rates.empty() ? only({d_rate}) : d_model.rates;
    }
    void setSampleRate(int, size_t, double rate) override
    {
        if (d_model.rates.empty())
            return;
        note("rate", d_rate = rate);
        if (!d_model.filter_share)
            return;
        d_bandwidth = d_model.bandwidths.front().minimum();
        for (const auto& filter : d_model.bandwidths)
            if (filter.minimum() <= d_model.filter_share * rate)
                d_bandwidth = filter.minimum();
        note("bandwidth", d_bandwidth);
    }

    bool hasHardwareTime(const std::string&) const override { return d_clock_speed; }

    SoapySDR::ArgInfoList getSettingInfo() const override
    {
        SoapySDR::ArgInfo info;
        info.key = "biastee";
        info.type = SoapySDR::ArgInfo::BOOL;
        return {info};
    }
    void writeSetting(const std::string& key, const std::string& value) override
    {
        note(key, value);
    }

    Stream* setupStream(int direction,
                        const std::string&,
                        const std::vector<size_t>&,
                        const Kwargs&) override
    {
        if (!d_file.is_open())
            d_file.open(text("file"), direction == SOAPY_SDR_RX ? std::ios::in : std::ios::out);
        return reinterpret_cast<Stream*>(this);
    }
    size_t getStreamMTU(Stream*) const override { return 8192; }
    int activateStream(Stream*, int, long long, size_t) override { return set_active(true); }
    int deactivateStream(Stream*, int, long long) override
    {
        drop_queue();
        return set_active(false);
    }

    int readStream(
        Stream*, void* const* buffers, size_t room, int& flags, long long& time_ns, long) override
    {
        const long long gap = number("overflow_at", -1);
        if (d_position == gap)
            return overflow();
        if (d_position < gap)
            room = std::min<size_t>(room, gap - d_position);
        auto* samples = static_cast<Sample*>(buffers[0]);
        const size_t count = d_active ? read(samples, room) : 0;
        if (count == 0)
            return time_out();
        const long long epoch = number("epoch");
        flags = d_clock_speed ? SOAPY_SDR_HAS_TIME : 0;
        time_ns = epoch * 1000000000 + std::llround(1e9 * d_clock_speed * d_position / d_rate);
        const double step = (number("center") - d_freq * (1 + 1e-6 * number("ppm"))) / d_rate;
        const float spike = number("spike");
        for (size_t i = 0; i < count; i++)
            samples[i] = samples[i] * turned(step, d_position + i) + spike;
        add_neighbour(samples, count);
        d_position += count;
        return count;
    }

    int writeStream(
        Stream*, const void* const* buffers, size_t count, int& flags, long long, long) override
    {
        if (!buffers[0]) // gr-uhd closes its stream with an empty packet
            return count;
        if (d_position > 0 && number("stalled"))
            return time_out();
        if (d_queue && queued() + count > d_queue)
            return time_out();
        d_sent_at = std::max(d_sent_at, now()) + count / d_rate;
        d_file.write(static_cast<const char*>(buffers[0]), count * sizeof(Sample)).flush();
        d_position += count;
        if (flags & SOAPY_SDR_END_BURST)
            note("burst_end", d_position);
        return count;
    }

    int readStreamStatus(Stream*, size_t&, int&, long long&, long) override { return time_out(); }

private:
    Model model(int direction) const { return model_of(text("driver"), direction == SOAPY_SDR_TX); }

    static Sample turned(double step, long long position)
    {
        return Sample(std::polar(1.0, 2 * M_PI * step * position));
    }

    // Random BPSK at 50 kBd, since the receiver would notch a tone.
    void add_neighbour(Sample* samples, size_t count)
    {
        const double offset = number("neighbour") - d_freq;
        if (std::abs(offset) > d_bandwidth / 2)
            return;
        const long long symbol_samples = d_rate / 50e3;
        for (size_t i = 0; i < count; i++) {
            if ((d_position + i) % symbol_samples == 0)
                d_neighbour_symbol = d_random() % 2 ? 10 : -10;
            samples[i] += d_neighbour_symbol * turned(offset / d_rate, d_position + i);
        }
    }

    static double now()
    {
        return std::chrono::duration<double>(Clock::now().time_since_epoch()).count();
    }
    long long queued() const { return std::max(d_sent_at - now(), 0.0) * d_rate; }
    void drop_queue()
    {
        if (d_queue && d_sent_at)
            std::filesystem::resize_file(text("file"), (d_position - queued()) * sizeof(Sample));
    }

    size_t read(Sample* samples, size_t room)
    {
        d_file.read(reinterpret_cast<char*>(samples), room * sizeof(Sample));
        const size_t count = d_file.gcount() / sizeof(Sample);
        if (count > 0 || !number("endless"))
            return count;
        note("file_ended", d_position);
        std::this_thread::sleep_for(std::chrono::duration<double>(room / d_rate));
        std::fill_n(samples, room, Sample());
        return room;
    }

    int overflow()
    {
        d_position += number("lost");
        d_freq += number("retune");
        d_file.seekg(d_position * sizeof(Sample));
        return SOAPY_SDR_OVERFLOW;
    }

    int set_active(bool active)
    {
        d_active = active;
        return 0;
    }

    static int time_out()
    {
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
        return SOAPY_SDR_TIMEOUT;
    }

    std::string text(const std::string& key) const
    {
        return d_args.count(key) ? d_args.at(key) : "";
    }
    double number(const std::string& key, double absent = 0) const
    {
        return d_args.count(key) ? std::stod(d_args.at(key)) : absent;
    }
    template <typename Value>
    void note(const std::string& key, const Value& value)
    {
        d_log.precision(12);
        d_log << key << ' ' << value << std::endl;
    }

    const Kwargs d_args;
    const Model d_model = model(SOAPY_SDR_RX);
    const double d_clock_speed = number("clock_speed", number("epoch") ? 1 : d_model.clock_speed);
    const double d_queue = number("queue", d_model.queue);
    double d_rate = number("rate", 1e6);
    double d_bandwidth = d_model.bandwidth;
    double d_sent_at = 0; // when all that was written will have gone out
    std::map<std::string, double> d_gains;
    std::mt19937 d_random;
    float d_neighbour_symbol = 0;
    std::ofstream d_log;
    std::fstream d_file;
    double d_freq = 100e6;
    long long d_position = 0;
    bool d_active = false;
};

SoapySDR::KwargsList find(const Kwargs& args)
{
    return args.count("file") ? SoapySDR::KwargsList{args} : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const Kwargs& args)
{
    if (!args.count("file"))
        throw std::runtime_error("no such device");
    return new Replay(args);
}

const SoapySDR::Registry registries[] = {
    {"replay", find, make, SOAPY_SDR_ABI_VERSION},
    {"airspy", find, make, SOAPY_SDR_ABI_VERSION},
    {"hackrf", find, make, SOAPY_SDR_ABI_VERSION},
    {"plutosdr", find, make, SOAPY_SDR_ABI_VERSION},
    {"rtlsdr", find, make, SOAPY_SDR_ABI_VERSION},
    {"sdrplay", find, make, SOAPY_SDR_ABI_VERSION},
};

} // namespace
