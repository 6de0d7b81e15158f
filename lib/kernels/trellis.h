#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace codesync::kernels
{

// The trellis of a binary shift register, laid out for the SIMD recursions.
//
// Butterfly j joins states j and j + states/2 to states 2j and 2j + 1. Butterflies whose four
// branches carry the same labels form a group, which holds its metrics in registers.
class Trellis
{
public:
    static constexpr size_t kMaxStates = 1024;
    static constexpr size_t kMaxOutputBits = 8;
    static constexpr size_t kMaxGroupSize = 8;

    struct Group {
        // Branches low to even, low to odd, high to even, high to odd. Bit i of a label is
        // output i, and the bit above the outputs is the input.
        std::array<uint32_t, 4> labels;
        std::array<uint32_t, kMaxGroupSize> butterflies;
    };

    // Both tables are indexed by 2 * state + input. Throws std::invalid_argument.
    Trellis(std::vector<int64_t> next_state, std::vector<int64_t> outputs, size_t output_bits);

    size_t states() const { return next_state_.size() / 2; }
    size_t memory() const { return __builtin_ctzll(states()); }
    bool has_feedback() const { return has_feedback_; } // if not, a state is the last inputs
    size_t output_bits() const { return output_bits_; }
    size_t group_size() const { return group_size_; } // 1, 2, 4 or 8 butterflies
    const std::vector<Group>& groups() const { return groups_; }

    // Writes output_bits() bits a step and returns the last state.
    size_t encode(const uint8_t* bits, size_t steps, size_t state, uint8_t* coded) const;

    // The same from state 0, followed by the tail that leads back there.
    void encode_terminated(const uint8_t* bits, size_t steps, uint8_t* coded) const;

private:
    void check_tables() const;
    void group_butterflies();

    std::vector<int64_t> next_state_;
    std::vector<int64_t> outputs_;
    size_t output_bits_;
    std::vector<std::array<uint8_t, kMaxOutputBits>> sent_; // outputs_ a byte a bit, for speed
    bool has_feedback_ = false;
    size_t group_size_ = kMaxGroupSize;
    std::vector<Group> groups_;
};

} // namespace codesync::kernels
