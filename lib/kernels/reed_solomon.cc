#include "kernels/reed_solomon.h"

#include <gnuradio/fec/api.h>
extern "C" {
#include <gnuradio/fec/rs.h>
}

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace codesync::kernels
{
namespace
{

template <typename Iterator>
size_t count_nonzero(Iterator first, Iterator last)
{
    return (last - first) - std::count(first, last, 0);
}

} // namespace

ReedSolomon::ReedSolomon(size_t length, size_t parity_bytes, const Roots& roots)
    : length_(length), parity_bytes_(parity_bytes), roots_(roots), codec_(nullptr, free_rs_char)
{
    if (parity_bytes < 2 || parity_bytes > sizeof(Parity) || length <= parity_bytes ||
        length > kFullLength)
        throw std::invalid_argument(
            "a codeword has 2 to 32 parity bytes, a message, and at most 255 bytes");
    codec_.reset(init_rs_char(8, roots.polynomial, roots.first, roots.step, parity_bytes));
    if (!codec_)
        throw std::bad_alloc();
    for (size_t value = 0; value < last_byte_parities_.size(); ++value) {
        FullWord word{};
        uint8_t* parity = &word[kFullLength - parity_bytes];
        parity[-1] = value;
        encode_rs_char(codec_.get(), word.data(), parity);
        for (size_t i = 0; i < parity_bytes; ++i)
            last_byte_parities_[value][i / 8] |= uint64_t{parity[i]} << 8 * (i % 8);
    }
}

// The codec's own encoder takes a step for each pair of a message byte and a parity byte.
void ReedSolomon::write_parity(const uint8_t* message, size_t count, uint8_t* parity) const
{
    Parity rest{};
    for (size_t done = 0; done < count; ++done) {
        const Parity& row = last_byte_parities_[(rest[0] ^ message[done]) & 0xff];
        for (size_t i = 0; i < rest.size(); ++i)
            rest[i] = (rest[i] >> 8 | (i + 1 < rest.size() ? rest[i + 1] << 56 : 0)) ^ row[i];
    }
    for (size_t i = 0; i < parity_bytes_; ++i)
        parity[i] = rest[i / 8] >> 8 * (i % 8);
}

void ReedSolomon::encode(uint8_t* word) const
{
    write_parity(word, length_ - parity_bytes_, word + length_ - parity_bytes_);
}

// The word less the codeword that shares its message: zero but for the parity, with the same
// errors.
ReedSolomon::FullWord ReedSolomon::remainder(FullWord word) const
{
    FullWord rest{};
    const size_t first_parity = kFullLength - parity_bytes_;
    write_parity(word.data(), first_parity, &rest[first_parity]);
    for (size_t i = first_parity; i < kFullLength; ++i)
        rest[i] ^= word[i];
    return rest;
}

// Positions in the full word. Only the first parity_bytes_ are in order.
ReedSolomon::Positions ReedSolomon::least_reliable_first(const float* reliability) const
{
    std::array<std::pair<float, int>, kFullLength> ranked;
    for (size_t i = 0; i < length_; ++i)
        ranked[i] = {std::isnan(reliability[i]) ? -INFINITY : reliability[i], padding() + i};
    std::partial_sort(ranked.begin(), ranked.begin() + parity_bytes_, ranked.begin() + length_);
    Positions order{};
    for (size_t i = 0; i < length_; ++i)
        order[i] = ranked[i].second;
    return order;
}

bool ReedSolomon::find_errors(const FullWord& rest,
                              const Positions& order,
                              Attempt attempt,
                              FullWord& errors) const
{
    // The codec writes every position it corrects over the erasures, so their list needs room.
    Positions erased = order;
    FullWord codeword = rest;
    if (decode_rs_char(codec_.get(), codeword.data(), erased.data(), attempt.erasures) < 0)
        return false;
    for (size_t i = 0; i < kFullLength; ++i)
        errors[i] = codeword[i] ^ rest[i];
    size_t unerased = count_nonzero(errors.begin(), errors.end());
    for (size_t i = 0; i < attempt.erasures; ++i)
        unerased -= errors[order[i]] != 0;
    // Past its radius the codec can report success with something that is no codeword.
    return unerased <= attempt.max_errors &&
           count_nonzero(errors.begin(), errors.begin() + padding()) == 0 &&
           remainder(codeword) == FullWord{};
}

bool ReedSolomon::decode(uint8_t* word,
                         const float* reliability,
                         const std::vector<Attempt>& attempts) const
{
    FullWord full{}, errors;
    std::copy_n(word, length_, full.begin() + padding());
    // The codec skips leading zeros, so each attempt is cheaper on the remainder than on the word.
    const FullWord rest = remainder(full);
    if (rest == FullWord{})
        return !attempts.empty();
    const Positions order = reliability ? least_reliable_first(reliability) : Positions{};
    const Syndromes all(roots_, &rest[kFullLength - parity_bytes_], parity_bytes_);
    for (const Attempt attempt : attempts) {
        if (attempt.erasures > (reliability ? parity_bytes_ : 0))
            continue;
        Syndromes left = all;
        for (size_t i = 0; i < attempt.erasures; ++i)
            left.erase(order[i]);
        if (!left.fit(attempt.max_errors, padding()) || !find_errors(rest, order, attempt, errors))
            continue;
        for (size_t i = 0; i < length_; ++i)
            word[i] ^= errors[padding() + i];
        return true;
    }
    return false;
}

} // namespace codesync::kernels
