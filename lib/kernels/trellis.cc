#include "kernels/trellis.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <stdexcept>

namespace codesync::kernels
{

Trellis::Trellis(std::vector<int64_t> next_state, std::vector<int64_t> outputs, size_t output_bits)
    : next_state_(std::move(next_state)), outputs_(std::move(outputs)), output_bits_(output_bits)
{
    check_tables();
    group_butterflies();
    sent_.resize(outputs_.size());
    for (size_t branch = 0; branch < outputs_.size(); ++branch) {
        has_feedback_ |= size_t(next_state_[branch]) != branch % states();
        for (size_t bit = 0; bit < output_bits_; ++bit)
            sent_[branch][bit] = outputs_[branch] >> bit & 1;
    }
}

void Trellis::check_tables() const
{
    const size_t count = states();
    if (count < 2 || count > kMaxStates || (count & (count - 1)) != 0)
        throw std::invalid_argument("a trellis needs 2, 4, 8, ... or 1024 states");
    if (next_state_.size() != 2 * count || outputs_.size() != 2 * count)
        throw std::invalid_argument("both trellis tables need two entries a state");
    if (output_bits_ < 1 || output_bits_ > kMaxOutputBits)
        throw std::invalid_argument("a trellis needs 1 to 8 output bits a step");
    for (const int64_t output : outputs_)
        if (output < 0 || output >> output_bits_ != 0)
            throw std::invalid_argument("a trellis output does not fit in its output bits");
    for (size_t state = 0; state < count; ++state) {
        const auto [even, odd] = std::minmax(next_state_[2 * state], next_state_[2 * state + 1]);
        if (even != static_cast<int64_t>(2 * state % count) || odd != even + 1)
            throw std::invalid_argument("number the trellis states as a shift register: "
                                        "s must lead to 2s and 2s + 1, modulo their count");
    }
}

void Trellis::group_butterflies()
{
    const size_t half = states() / 2;
    std::map<std::array<uint32_t, 4>, std::vector<uint32_t>> by_labels;
    for (size_t butterfly = 0; butterfly < half; ++butterfly) {
        std::array<uint32_t, 4> labels{};
        for (const size_t high : {0, 1}) {
            for (const size_t input : {0, 1}) {
                const size_t branch = 2 * (butterfly + high * half) + input;
                labels[2 * high + next_state_[branch] % 2] = outputs_[branch] | input
                                                                                    << output_bits_;
            }
        }
        by_labels[labels].push_back(butterfly);
    }
    for (const auto& [labels, butterflies] : by_labels)
        group_size_ = std::gcd(group_size_, butterflies.size());
    for (const auto& [labels, butterflies] : by_labels) {
        for (size_t first = 0; first < butterflies.size(); first += group_size_) {
            groups_.push_back({labels, {}});
            std::copy_n(&butterflies[first], group_size_, groups_.back().butterflies.begin());
        }
    }
}

size_t Trellis::encode(const uint8_t* bits, size_t steps, size_t state, uint8_t* coded) const
{
    // Local copies, since a store of a byte could alias any member.
    const auto* sent = sent_.data();
    const int64_t* next_state = next_state_.data();
    auto run = [=](auto width, auto follow) mutable {
        for (size_t step = 0; step < steps; ++step) {
            const size_t branch = 2 * state + (bits[step] != 0);
            const auto output = sent[branch];
            for (size_t bit = 0; bit < width; ++bit)
                coded[step * width + bit] = output[bit];
            state = follow(branch);
        }
        return state;
    };
    // With no feedback, a step need not wait for the one before to look its state up.
    const auto shift = [mask = states() - 1](size_t branch) { return branch & mask; };
    const auto look_up = [=](size_t branch) { return next_state[branch]; };
    const std::integral_constant<size_t, 2> two;
    if (output_bits_ == 2)
        return has_feedback_ ? run(two, look_up) : run(two, shift);
    return run(output_bits_, look_up);
}

void Trellis::encode_terminated(const uint8_t* bits, size_t steps, uint8_t* coded) const
{
    size_t state = encode(bits, steps, 0, coded);
    for (size_t left = states(); left > 1; left /= 2) {
        const uint8_t shifts_in_zero = next_state_[2 * state] % 2;
        state = encode(&shifts_in_zero, 1, state, coded + steps++ * output_bits_);
    }
}

} // namespace codesync::kernels
