#include "kernels/syndromes.h"

namespace codesync::kernels
{
namespace
{

constexpr size_t kOrder = 255;

// Logarithms are to the base whose consecutive powers are the code's roots.
struct Field {
    constexpr Field()
    {
        unsigned value = 1;
        for (size_t log = 0; log < kOrder; ++log) {
            powers[log] = powers[kOrder + log] = value;
            logs[value] = log;
            for (size_t step = 0; step < Syndromes::kRootStep; ++step)
                value = value << 1 ^ (value & 0x80 ? Syndromes::kFieldPolynomial : 0);
        }
        logs[0] = 2 * kOrder; // where the powers are all zero
    }

    uint8_t times(uint8_t a, uint8_t b) const { return powers[logs[a] + logs[b]]; }
    uint8_t times_power(uint8_t a, size_t log) const { return powers[logs[a] + log]; }

    std::array<uint8_t, 4 * kOrder + 1> powers{};
    std::array<uint16_t, 256> logs{};
};

constexpr Field kField;

} // namespace

Syndromes::Syndromes(const uint8_t* parity, size_t parity_bytes) : count_(parity_bytes)
{
    for (size_t byte = 0; byte < parity_bytes; ++byte)
        for (size_t i = 0; i < count_; ++i)
            values_[i] = kField.times_power(values_[i], first_root(count_) + i) ^ parity[byte];
}

void Syndromes::erase(size_t place)
{
    count_ -= count_ > 0;
    for (size_t i = 0; i < count_; ++i)
        values_[i] = values_[i + 1] ^ kField.times_power(values_[i], kOrder - 1 - place);
}

// The shortest recurrence of the syndromes (Massey 1969). Returns its length.
size_t Syndromes::find_locator(Polynomial& locator) const
{
    Polynomial earlier = locator = {1};
    size_t length = 0, shift = 1, earlier_log = 0;
    for (size_t n = 0; n < count_; ++n, ++shift) {
        uint8_t miss = 0;
        for (size_t i = 0; i <= length; ++i)
            miss ^= kField.times(locator[i], values_[n - i]);
        if (miss == 0)
            continue;
        const Polynomial before = locator;
        const size_t log = (kField.logs[miss] + kOrder - earlier_log) % kOrder;
        for (size_t i = shift; i <= n + 1; ++i)
            locator[i] ^= kField.times_power(earlier[i - shift], log);
        if (2 * length <= n) {
            length = n + 1 - length;
            earlier = before;
            earlier_log = kField.logs[miss];
            shift = 0;
        }
    }
    return length;
}

bool Syndromes::fit(size_t max_errors, size_t first_place) const
{
    Polynomial terms;
    const size_t errors = find_locator(terms);
    if (errors > max_errors || 2 * errors > count_)
        return false;
    // The locator has a root for each error. From the last place back, term i turns by -i.
    size_t roots = 0;
    for (size_t place = kOrder; place > first_place && roots < errors; --place) {
        uint8_t sum = terms[0];
        for (size_t i = 1; i <= errors; ++i) {
            sum ^= terms[i];
            terms[i] = kField.times_power(terms[i], kOrder - i);
        }
        roots += sum == 0;
    }
    return roots == errors;
}

} // namespace codesync::kernels
