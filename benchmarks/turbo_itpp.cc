// The peer of turbo_kernel.py: IT++'s turbo decoder for 16 states, by its fastest exact metric.
// FIRST and SECOND list each encoder's polynomials, feedback first, as in "023 033".
// It prints the CPU seconds of decoding.
#include <itpp/comm/turbo.h>

#include <ctime>
#include <fstream>
#include <iostream>
#include <vector>

int main(int argc, char** argv)
{
    if (argc != 8) {
        std::cerr
            << "usage: turbo_itpp FIRST SECOND INTERLEAVER SOFT DECISIONS ITERATIONS EARLY_STOP\n";
        return 2;
    }
    const itpp::ivec first(argv[1]), second(argv[2]);
    itpp::ivec interleaver;
    std::ifstream indices(argv[3]);
    for (int index; indices >> index;)
        interleaver.ins(interleaver.size(), index);
    itpp::Turbo_Codec code;
    code.set_parameters(first, second, 5, interleaver, std::stoi(argv[6]), "MAP");
    code.set_adaptive_stop(std::stoi(argv[7]));
    code.set_scaling_factor(1.0);

    std::ifstream input(argv[4], std::ios::binary);
    std::ofstream decisions(argv[5], std::ios::binary);
    std::vector<float> row(code.get_Ncoded());
    std::clock_t ticks = 0;
    while (input.read(reinterpret_cast<char*>(row.data()), row.size() * sizeof(float))) {
        itpp::vec soft(row.size());
        for (int i = 0; i < soft.size(); ++i)
            soft[i] = -row[i]; // IT++ is positive for 0
        itpp::bvec bits;
        const std::clock_t started = std::clock();
        code.decode(soft, bits);
        ticks += std::clock() - started;
        for (int i = 0; i < bits.size(); ++i)
            decisions.put(bits[i] == 1);
    }
    std::cout << double(ticks) / CLOCKS_PER_SEC << '\n';
}
