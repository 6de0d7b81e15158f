add_library(codesync_kernels STATIC demapper.cc simd_targets.cc terminated_decoder.cc terminated_screen.cc trellis.cc
    ldpc_decoder.cc ldpc_encoder.cc ldpc_screen.cc marker_scores.cc parity_checks.cc trellis_decoder.cc)
# Highway includes each source again, by name, once for every target.
target_include_directories(codesync_kernels PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_link_libraries(codesync_kernels PUBLIC hwy::hwy)
# The kernels keep vectors in arrays, which vectors of unknown size do not allow.
target_compile_definitions(
    codesync_kernels
    PRIVATE "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
# These interleave the long chains of exp and log, which a processor cannot look far enough ahead to overlap.
target_compile_options(codesync_kernels PRIVATE "$<$<CXX_COMPILER_ID:GNU>:-fschedule-insns;-fsched-pressure>")
