// The instruction sets that the kernels can run on.
#pragma once

#include <string>
#include <vector>

namespace codesync::kernels
{

// Those that were compiled in and that this processor has, best first.
std::vector<std::string> simd_targets();

// Runs every kernel on one target, or on the best if the name is empty. For tests and benchmarks.
void force_simd_target(const std::string& name);

} // namespace codesync::kernels
