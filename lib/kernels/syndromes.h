// Tells cheaply whether a try at a Reed-Solomon word can succeed. Most tries cannot, and the codec
// takes over ten times as long to find that out.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace codesync::kernels
{

// The roots of a code's generator are alpha^(step * (first + i)), where alpha is a root of the
// field's polynomial. Logarithms are to the base alpha^step.
struct Roots {
    static constexpr size_t kOrder = 255;

    // Throws std::invalid_argument unless that base generates a field of 256 elements.
    Roots(unsigned polynomial, unsigned first, unsigned step);

    uint8_t times(uint8_t a, uint8_t b) const { return powers[logs[a] + logs[b]]; }
    uint8_t times_power(uint8_t a, size_t log) const { return powers[logs[a] + log]; }

    unsigned polynomial, first, step;
    std::array<uint8_t, 4 * kOrder + 1> powers{};
    std::array<uint16_t, 256> logs{};
};

// In the conventional basis. Places count from the start of the full word.
class Syndromes
{
public:
    // Of a word that is zero but for its parity, of up to 32 bytes. The roots must outlive it.
    Syndromes(const Roots& roots, const uint8_t* parity, size_t parity_bytes);

    // Takes out whatever error lies at the place, at the cost of one syndrome (Forney 1965).
    void erase(size_t place);

    // Whether so many errors or fewer, at places from `first_place` on, explain what is left.
    bool fit(size_t max_errors, size_t first_place) const;

private:
    using Polynomial = std::array<uint8_t, 33>; // lowest power first

    size_t find_locator(Polynomial& locator) const;

    const Roots& field_;
    std::array<uint8_t, 32> values_{};
    size_t count_;
};

} // namespace codesync::kernels
