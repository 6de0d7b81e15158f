// SPDX-License-Identifier: GPL-3.0-or-later
//
// A SoapySDR driver whose antenna is a cf32 file. It runs as fast as it is read. Its arguments:
//   file, center, rate    the file, the frequency in its middle, and the only sample rate on offer
//   log                   a file that gets a line for each setting and each end of a burst
//   overflow_at, lost     drop `lost` samples at that place, and report an overflow
//   retune                move by this many hertz during the overflow
//   epoch                 keep time, from this many seconds
//   spike, ppm            a DC offset, and the error of the tuner's crystal
//   endless               send zeros after the file, in real time, rather than nothing
//   stalled               take no samples to transmit

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <chrono>
#include <complex>
#include <fstream>
#include <thread>

namespace
{

using Sample = std::complex<float>;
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

    bool hasGainMode(int direction, size_t) const override { return direction == SOAPY_SDR_RX; }
    void setGainMode(int, size_t, bool automatic) override { note("agc", automatic); }
    SoapySDR::Range getGainRange(int, size_t) const override { return {0, 50}; }
    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override { return {0, 50}; }
    Names listGains(int, size_t) const override { return {"amplifier"}; }
    void setGain(int, size_t, const std::string&, double gain) override { note("gain", gain); }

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
        return {{d_rate, d_rate}};
    }

    bool hasHardwareTime(const std::string&) const override { return number("epoch"); }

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
    int deactivateStream(Stream*, int, long long) override { return set_active(false); }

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
        flags = epoch ? SOAPY_SDR_HAS_TIME : 0;
        time_ns = epoch ? epoch * 1000000000 + std::llround(1e9 * d_position / d_rate) : 0;
        const double step = (number("center") - d_freq * (1 + 1e-6 * number("ppm"))) / d_rate;
        const float spike = number("spike");
        for (size_t i = 0; i < count; i++)
            samples[i] =
                samples[i] * Sample(std::polar(1.0, 2 * M_PI * step * d_position++)) + spike;
        return count;
    }

    int writeStream(
        Stream*, const void* const* buffers, size_t count, int& flags, long long, long) override
    {
        if (!buffers[0]) // gr-uhd closes its stream with an empty packet
            return count;
        if (d_position > 0 && number("stalled"))
            return time_out();
        d_file.write(static_cast<const char*>(buffers[0]), count * sizeof(Sample)).flush();
        d_position += count;
        if (flags & SOAPY_SDR_END_BURST)
            note("burst_end", d_position);
        return count;
    }

    int readStreamStatus(Stream*, size_t&, int&, long long&, long) override { return time_out(); }

private:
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
    const double d_rate = number("rate", 1e6);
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

const SoapySDR::Registry registry("replay", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
