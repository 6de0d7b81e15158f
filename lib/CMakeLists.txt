find_package(PkgConfig REQUIRED)
pkg_check_modules(fftw3f REQUIRED IMPORTED_TARGET fftw3f)

add_library(
    gnuradio-codesync SHARED
    blind_sync_cc_impl.cc
    burst_finder_cc_impl.cc
    front_end_impl.cc
    live_front_end.cc
    lookahead_block.cc
    matched_filter_cc_impl.cc
    slice_preview.cc
    window_cc_impl.cc
    dsp/array_math.cc
    dsp/band_estimator.cc
    dsp/blind_estimator.cc
    dsp/blind_tracker.cc
    dsp/burst_finder.cc
    dsp/burst_picker.cc
    dsp/cleaning.cc
    dsp/common.cc
    dsp/em_steps.cc
    dsp/fft.cc
    dsp/frame_reading.cc
    dsp/front_end.cc
    dsp/hint_tracks.cc
    dsp/input_pace.cc
    dsp/interference.cc
    dsp/line_search.cc
    dsp/moments.cc
    dsp/noise_level.cc
    dsp/normalizer.cc
    dsp/phase_smoother.cc
    dsp/phase_trellis.cc
    dsp/polyline.cc
    dsp/polyphase_filter.cc
    dsp/pulse.cc
    dsp/resampler.cc
    dsp/rotation.cc
    dsp/running_levels.cc
    dsp/segment_spectrum.cc
    dsp/series.cc
    dsp/symbol_statistics.cc
    dsp/track_reader.cc
)
target_include_directories(
    gnuradio-codesync
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_link_libraries(
    gnuradio-codesync
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE gnuradio::gnuradio-fft PkgConfig::fftw3f)
# Without these, sums, complex products and square roots do not vectorize.
target_compile_options(
    gnuradio-codesync PRIVATE -fopenmp-simd -fno-math-errno -fno-trapping-math
                              $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
    # Otherwise the bindings' barely optimized copies of std::vector's functions would replace ours.
    target_link_options(gnuradio-codesync PRIVATE LINKER:-Bsymbolic-functions)
endif()
