add_library(codesync_kernels STATIC demapper.cc simd_targets.cc terminated_decoder.cc terminated_screen.cc trellis.cc
    cell_weights.cc ldpc_decoder.cc ldpc_encoder.cc ldpc_screen.cc marker_scores.cc parity_checks.cc
    trellis_decoder.cc viterbi.cc)
# Highway includes each source again, by name, once for every target.
target_include_directories(codesync_kernels PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_link_libraries(codesync_kernels PUBLIC hwy::hwy)

# One target for each width of vector, and a plain one. Highway's others add instructions for integers, half floats
# and ciphers, which the kernels do not use, or have vectors of unknown size, which cannot be kept in arrays.
include(CheckCXXSymbolExists)
set(CMAKE_REQUIRED_LIBRARIES hwy::hwy)
check_cxx_symbol_exists(HWY_NEON_WITHOUT_AES hwy/detect_targets.h hwy_has_plain_neon)
set(neon $<IF:$<BOOL:${hwy_has_plain_neon}>,HWY_NEON_WITHOUT_AES,HWY_NEON>)
target_compile_definitions(
    codesync_kernels PRIVATE "HWY_DISABLED_TARGETS=(~(HWY_AVX3|HWY_AVX2|HWY_SSE4|${neon}|HWY_EMU128|HWY_SCALAR))")

# These interleave the long chains of exp and log, which a processor cannot look far enough ahead to overlap.
target_compile_options(codesync_kernels PRIVATE "$<$<CXX_COMPILER_ID:GNU>:-fschedule-insns;-fsched-pressure>")

# A library of its own, so that the kernels above need nothing of GNU Radio.
add_library(codesync_reed_solomon STATIC reed_solomon.cc syndromes.cc)
target_include_directories(codesync_reed_solomon PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_link_libraries(codesync_reed_solomon PUBLIC gnuradio::gnuradio-fec)
