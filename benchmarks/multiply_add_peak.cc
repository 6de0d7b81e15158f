// Prints the most single-precision multiply-adds that one core does in a CPU second.
#include <algorithm>
#include <cstdio>
#include <ctime>

#ifdef __AVX512F__
constexpr int lanes = 16;
#elif defined(__AVX__)
constexpr int lanes = 8;
#else
constexpr int lanes = 4;
#endif
using Vector = float __attribute__((vector_size(4 * lanes)));

int main(int count, char**)
{
    // Enough independent sums to hide each one's latency, from values that the compiler cannot
    // know.
    constexpr int chains = 12, rounds = 10'000'000;
    const Vector factor = Vector{} + 0.5f / count, term = Vector{} + float(count);
    Vector sums[chains];
    for (int i = 0; i < chains; ++i)
        sums[i] = term * float(i);
    const std::clock_t started = std::clock();
    for (int round = 0; round < rounds; ++round)
#pragma GCC unroll 12
        for (Vector& sum : sums)
            sum = sum * factor + term;
    const double seconds = double(std::clock() - started) / CLOCKS_PER_SEC;
    std::printf("%g\n", double(rounds) * chains * lanes / seconds);
    return std::any_of(sums, sums + chains, [](const Vector& sum) { return sum[0] < 0; });
}
