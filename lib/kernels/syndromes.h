// Tells cheaply whether a try at a Reed-Solomon word can succeed. Most tries cannot, and the codec
// takes over ten times as long to find that out.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace codesync::kernels
{

// Of the CCSDS codes, in the conventional basis. Places count from the start of the full word.
class Syndromes
{
public:
    static constexpr unsigned kFieldPolynomial = 0x187, kRootStep = 11;

    static constexpr size_t first_root(size_t parity_bytes) { return 128 - parity_bytes / 2; }

    // Of a word that is zero but for its parity, of up to 32 bytes.
    Syndromes(const uint8_t* parity, size_t parity_bytes);

    // Takes out whatever error lies at the place, at the cost of one syndrome (Forney 1965).
    void erase(size_t place);

    // Whether so many errors or fewer, at places from `first_place` on, explain what is left.
    bool fit(size_t max_errors, size_t first_place) const;

private:
    using Polynomial = std::array<uint8_t, 33>; // lowest power first

    size_t find_locator(Polynomial& locator) const;

    std::array<uint8_t, 32> values_{};
    size_t count_;
};

} // namespace codesync::kernels
