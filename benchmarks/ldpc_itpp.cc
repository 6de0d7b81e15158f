// The peer of ldpc_kernel.py: IT++'s flooding sum-product decoder.
// Usage: ldpc_itpp ALIST SOFT_BITS DECISIONS ITERATIONS. It prints the CPU seconds of decoding.
#include <itpp/comm/ldpc.h>

#include <ctime>
#include <fstream>
#include <iostream>
#include <vector>

int main(int argc, char** argv)
{
    if (argc != 5) {
        std::cerr << "usage: ldpc_itpp ALIST SOFT_BITS DECISIONS ITERATIONS\n";
        return 2;
    }
    const itpp::LDPC_Parity matrix(argv[1], "alist");
    itpp::LDPC_Code code(&matrix);
    code.set_exit_conditions(std::stoi(argv[4]), false, false);

    std::ifstream input(argv[2], std::ios::binary);
    std::ofstream decisions(argv[3], std::ios::binary);
    std::vector<float> row(code.get_nvar());
    std::clock_t ticks = 0;
    while (input.read(reinterpret_cast<char*>(row.data()), row.size() * sizeof(float))) {
        itpp::QLLRvec soft(row.size()), posteriors;
        for (int i = 0; i < soft.size(); ++i)
            soft[i] = code.get_llrcalc().to_qllr(-row[i]); // IT++ is positive for 0
        const std::clock_t started = std::clock();
        code.bp_decode(soft, posteriors);
        ticks += std::clock() - started;
        for (int i = 0; i < posteriors.size(); ++i)
            decisions.put(posteriors[i] < 0);
    }
    std::cout << double(ticks) / CLOCKS_PER_SEC << '\n';
}
