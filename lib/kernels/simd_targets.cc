#include "kernels/simd_targets.h"

#include <hwy/targets.h>

#include <stdexcept>

namespace codesync::kernels
{
namespace
{

// Read once, because forcing a target hides the others from Highway's own list.
const std::vector<int64_t>& usable_targets()
{
    static const std::vector<int64_t> targets = [] {
        const std::vector<int64_t> found = hwy::SupportedAndGeneratedTargets();
        // Highway 1.0 reports NEON only beside AES, which a Raspberry Pi 4 lacks, but still runs
        // it.
        return found.empty() ? std::vector<int64_t>{HWY_STATIC_TARGET} : found;
    }();
    return targets;
}

} // namespace

std::vector<std::string> simd_targets()
{
    std::vector<std::string> names;
    for (const int64_t target : usable_targets())
        names.emplace_back(hwy::TargetName(target));
    return names;
}

void force_simd_target(const std::string& name)
{
    for (const int64_t target : usable_targets()) {
        if (name.empty() || name == hwy::TargetName(target)) {
            hwy::SetSupportedTargetsForTest(target);
            hwy::GetChosenTarget().Update(target);
            return;
        }
    }
    throw std::invalid_argument("no SIMD target " + name + " here; choose from simd_targets()");
}

} // namespace codesync::kernels
