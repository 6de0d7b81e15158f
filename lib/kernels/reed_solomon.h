// Reed-Solomon codes over bytes in the conventional basis, on gr-fec's codec.
#pragma once

#include "kernels/syndromes.h"

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

namespace codesync::kernels
{

class ReedSolomon
{
public:
    static constexpr size_t kFullLength = 255;

    // One try at a word: how many of its least reliable bytes to erase, and how many errors
    // among the others to accept.
    struct Attempt {
        size_t erasures;
        size_t max_errors;
    };

    // `length` counts the sent bytes of one codeword. Throws std::invalid_argument.
    ReedSolomon(size_t length, size_t parity_bytes, const Roots& roots);

    size_t length() const { return length_; }

    // Fills in the parity at the end of the word.
    void encode(uint8_t* word) const;

    // Corrects the word by the first attempt that succeeds, or leaves it and returns false.
    // Without `reliability`, attempts that have erasures are skipped.
    bool
    decode(uint8_t* word, const float* reliability, const std::vector<Attempt>& attempts) const;

private:
    using FullWord = std::array<uint8_t, kFullLength>;
    using Parity = std::array<uint64_t, 4>; // bytes, from the lowest of the first word
    using Positions = std::array<int, kFullLength>;

    size_t padding() const { return kFullLength - length_; }
    void write_parity(const uint8_t* message, size_t count, uint8_t* parity) const;
    FullWord remainder(FullWord word) const;
    Positions least_reliable_first(const float* reliability) const;
    bool find_errors(const FullWord& rest,
                     const Positions& order,
                     Attempt attempt,
                     FullWord& errors) const;

    size_t length_;
    size_t parity_bytes_;
    Roots roots_;
    std::unique_ptr<void, void (*)(void*)> codec_;
    std::array<Parity, 256> last_byte_parities_{};
};

} // namespace codesync::kernels
