#include "kernels/syndromes.h"

#include <stdexcept>

namespace codesync::kernels
{

constexpr size_t kOrder = Roots::kOrder;

Roots::Roots(unsigned polynomial, unsigned first, unsigned step)
    : polynomial(polynomial), first(first), step(step)
{
    if (polynomial >> 8 != 1 || polynomial % 2 == 0 || first >= kOrder || step >= kOrder)
        throw std::invalid_argument(
            "give an odd polynomial of degree 8, and a first root and a step under 255");
    unsigned value = 1;
    for (size_t log = 0; log < kOrder; ++log) {
        if (log > 0 && value == 1)
            throw std::invalid_argument(
                "give a primitive polynomial, and a step that 3, 5 and 17 do not divide");
        powers[log] = powers[kOrder + log] = value;
        logs[value] = log;
        for (size_t done = 0; done < step; ++done)
            value = value << 1 ^ (value & 0x80 ? polynomial : 0);
    }
    logs[0] = 2 * kOrder; // where the powers are all zero
}

Syndromes::Syndromes(const Roots& roots, const uint8_t* parity, size_t parity_bytes)
    : field_(roots), count_(parity_bytes)
{
    std::array<uint8_t, 32> root_logs;
    for (size_t i = 0; i < count_; ++i)
        root_logs[i] = (roots.first + i) % kOrder;
    for (size_t byte = 0; byte < parity_bytes; ++byte)
        for (size_t i = 0; i < count_; ++i)
            values_[i] = field_.times_power(values_[i], root_logs[i]) ^ parity[byte];
}

void Syndromes::erase(size_t place)
{
    count_ -= count_ > 0;
    for (size_t i = 0; i < count_; ++i)
        values_[i] = values_[i + 1] ^ field_.times_power(values_[i], kOrder - 1 - place);
}

// The shortest recurrence of the syndromes (Massey 1969). Returns its length.
size_t Syndromes::find_locator(Polynomial& locator) const
{
    Polynomial earlier = locator = {1};
    size_t length = 0, shift = 1, earlier_log = 0;
    for (size_t n = 0; n < count_; ++n, ++shift) {
        uint8_t miss = 0;
        for (size_t i = 0; i <= length; ++i)
            miss ^= field_.times(locator[i], values_[n - i]);
        if (miss == 0)
            continue;
        const Polynomial before = locator;
        const size_t log = (field_.logs[miss] + kOrder - earlier_log) % kOrder;
        for (size_t i = shift; i <= n + 1; ++i)
            locator[i] ^= field_.times_power(earlier[i - shift], log);
        if (2 * length <= n) {
            length = n + 1 - length;
            earlier = before;
            earlier_log = field_.logs[miss];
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
            terms[i] = field_.times_power(terms[i], kOrder - i);
        }
        roots += sum == 0;
    }
    return roots == errors;
}

} // namespace codesync::kernels
