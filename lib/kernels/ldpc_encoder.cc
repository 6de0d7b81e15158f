#include "kernels/ldpc_encoder.h"

#include <algorithm>
#include <stdexcept>

namespace codesync::kernels
{
namespace
{

bool bit(const uint64_t* words, size_t index) { return words[index / 64] >> index % 64 & 1; }
void flip(uint64_t* words, size_t index) { words[index / 64] ^= uint64_t{1} << index % 64; }

void add(const uint64_t* __restrict from, size_t words, uint64_t* __restrict to)
{
    for (size_t i = 0; i < words; ++i)
        to[i] ^= from[i];
}

// Which columns are still unknown, and how many of them each check holds.
class Unknowns
{
public:
    Unknowns(const ParityChecks& matrix, size_t first_unknown)
        : matrix_(matrix), checks_of_(matrix.columns()), counts_(matrix.checks())
    {
        for (size_t check = 0; check < matrix.checks(); ++check) {
            for (const uint32_t* column = matrix.begin(check); column < matrix.end(check); ++column)
                if (*column >= first_unknown) {
                    checks_of_[*column].push_back(check);
                    ++counts_[check];
                }
            if (counts_[check] == 1)
                ready_.push_back(check);
        }
    }

    size_t count(size_t check) const { return counts_[check]; }

    // A check with the fewest unknowns but at least one, or the number of checks if none is left.
    size_t easiest_check()
    {
        for (; !ready_.empty(); ready_.pop_back())
            if (counts_[ready_.back()] == 1)
                return ready_.back();
        size_t best = counts_.size(), fewest = SIZE_MAX;
        for (size_t check = 0; check < counts_.size() && fewest > 2; ++check)
            if (counts_[check] > 0 && counts_[check] < fewest)
                fewest = counts_[best = check];
        return best;
    }

    // Marks as known the unknown of this check that is in the most checks, and returns it.
    uint32_t settle_one(size_t check)
    {
        const uint32_t column =
            *std::max_element(matrix_.begin(check), matrix_.end(check), [&](auto a, auto b) {
                return checks_of_[a].size() < checks_of_[b].size();
            });
        for (const uint32_t other : checks_of_[column])
            if (--counts_[other] == 1)
                ready_.push_back(other);
        checks_of_[column].clear();
        return column;
    }

private:
    const ParityChecks& matrix_;
    std::vector<std::vector<uint32_t>> checks_of_; // empty for a known column
    std::vector<uint32_t> counts_, ready_;
};

void add_plane(const uint8_t* bits, size_t count, uint8_t plane, uint8_t* __restrict bytes)
{
    for (size_t i = 0; i < count; ++i)
        bytes[i] |= bits[i] ? plane : 0;
}

void take_plane(const uint8_t* bytes, size_t count, uint8_t plane, uint8_t* __restrict bits)
{
    for (size_t i = 0; i < count; ++i)
        bits[i] = (bytes[i] & plane) != 0;
}

} // namespace

LdpcEncoder::LdpcEncoder(const ParityChecks& matrix) : matrix_(matrix)
{
    const size_t at_full_rank = columns() - std::min(columns(), matrix.checks());
    derive(at_full_rank);
    // Only now is the rank known, and with it the columns that should be left for the message.
    if (message_columns_.size() != at_full_rank)
        derive(message_columns_.size());
}

// Solves for gap columns from the right, so that the leading ones are the last to be taken.
void LdpcEncoder::derive(size_t leading_columns)
{
    peel(leading_columns);
    const size_t gap = gap_checks_.size();
    if (gap > kMaxGap)
        throw std::invalid_argument("over 8192 of its checks need dense elimination");
    gap_words_ = (gap + 63) / 64;
    const Packed syndromes = gap_syndromes();
    std::vector<bool> is_parity(columns());
    for (const Step& step : steps_)
        is_parity[step.column] = true;
    basis_.assign(gap, {});
    gap_columns_.clear();
    for (size_t column = columns(); column-- > 0 && gap_columns_.size() < gap;) {
        Packed row(2 * gap_words_);
        std::copy_n(&syndromes[column * gap_words_], gap_words_, row.begin());
        reduce(row);
        size_t lowest = 0;
        while (lowest < gap && !bit(row.data(), lowest))
            ++lowest;
        if (lowest == gap)
            continue;
        flip(&row[gap_words_], gap_columns_.size());
        basis_[lowest] = std::move(row);
        gap_columns_.push_back(column);
        is_parity[column] = true;
    }
    message_columns_.clear();
    for (size_t column = 0; column < columns(); ++column)
        if (!is_parity[column])
            message_columns_.push_back(column);
}

// Where no check has a single unknown, a column is taken as given and left to the dense system.
void LdpcEncoder::peel(size_t leading_columns)
{
    Unknowns unknowns(matrix_, leading_columns);
    std::vector<bool> used(matrix_.checks());
    steps_.clear();
    for (uint32_t check; (check = unknowns.easiest_check()) < matrix_.checks();) {
        used[check] = unknowns.count(check) == 1;
        const uint32_t column = unknowns.settle_one(check);
        if (used[check])
            steps_.push_back({check, column});
    }
    gap_checks_.clear();
    for (size_t check = 0; check < matrix_.checks(); ++check)
        if (!used[check])
            gap_checks_.push_back(check);
}

// For each column, the gap checks that it upsets once the steps have run. Zero for a step's column.
LdpcEncoder::Packed LdpcEncoder::gap_syndromes() const
{
    Packed syndromes(columns() * gap_words_), moved(gap_words_);
    const auto of = [&](size_t column) { return syndromes.data() + column * gap_words_; };
    for (size_t i = 0; i < gap_checks_.size(); ++i)
        std::for_each(matrix_.begin(gap_checks_[i]), matrix_.end(gap_checks_[i]), [&](auto column) {
            flip(of(column), i);
        });
    for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
        std::copy_n(of(step->column), gap_words_, moved.begin());
        std::for_each(matrix_.begin(step->check), matrix_.end(step->check), [&](auto column) {
            add(moved.data(), gap_words_, of(column));
        });
    }
    return syndromes;
}

void LdpcEncoder::reduce(Packed& row) const
{
    for (size_t i = 0; i < basis_.size(); ++i)
        if (bit(row.data(), i) && !basis_[i].empty())
            add(&basis_[i][i / 64], row.size() - i / 64, &row[i / 64]);
}

uint8_t LdpcEncoder::parity(size_t check, const uint8_t* word) const
{
    uint8_t sum = 0;
    for (const uint32_t* column = matrix_.begin(check); column < matrix_.end(check); ++column)
        sum ^= word[*column];
    return sum;
}

void LdpcEncoder::substitute(uint8_t* word) const
{
    for (const Step& step : steps_)
        word[step.column] ^= parity(step.check, word);
}

void LdpcEncoder::encode(const uint8_t* messages, size_t count, uint8_t* words) const
{
    // Each bit of a byte serves one message, so eight cost little more than one.
    const size_t message_bits = message_columns_.size(), length = columns();
    std::vector<uint8_t> shared(length), packed(message_bits), gap(gap_checks_.size());
    for (size_t first = 0; first < count; first += 8) {
        const size_t rows = std::min<size_t>(count - first, 8);
        std::fill(shared.begin(), shared.end(), 0);
        std::fill(packed.begin(), packed.end(), 0);
        for (size_t row = 0; row < rows; ++row)
            add_plane(
                messages + (first + row) * message_bits, message_bits, 1 << row, packed.data());
        for (size_t i = 0; i < message_bits; ++i)
            shared[message_columns_[i]] = packed[i];
        substitute(shared.data());
        for (size_t i = 0; i < gap.size(); ++i)
            gap[i] = parity(gap_checks_[i], shared.data());
        for (size_t row = 0; row < rows; ++row) {
            Packed syndrome(2 * gap_words_);
            for (size_t i = 0; i < gap.size(); ++i)
                syndrome[i / 64] |= uint64_t(gap[i] >> row & 1) << i % 64;
            reduce(syndrome);
            for (size_t i = 0; i < gap_columns_.size(); ++i)
                shared[gap_columns_[i]] |= bit(&syndrome[gap_words_], i) << row;
        }
        substitute(shared.data());
        for (size_t row = 0; row < rows; ++row)
            take_plane(shared.data(), length, 1 << row, words + (first + row) * length);
    }
}

} // namespace codesync::kernels
