# Cross-compiles both modules for `./run neon`. The project's own build asks the machine's
# GNU Radio and Python about themselves, which a cross-compiler cannot do.
cmake_minimum_required(VERSION 3.18)
project(gr-codesync-arm64 LANGUAGES CXX)

set(checkout ${PROJECT_SOURCE_DIR}/../..)
set(libraries ${ARM64_ROOT}/usr/lib/aarch64-linux-gnu)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-Wall -Wextra -Werror)

# Other headers are the same on every processor, so the compiler takes the machine's own.
file(GLOB python_headers ${ARM64_ROOT}/usr/include/python3.*)
include_directories(SYSTEM ${python_headers})
add_compile_options(-idirafter${ARM64_ROOT}/usr/include)

function(import_library name pattern)
    file(GLOB files ${libraries}/${pattern})
    list(GET files 0 file)
    add_library(${name} SHARED IMPORTED)
    set_target_properties(${name} PROPERTIES IMPORTED_LOCATION ${file})
endfunction()
import_library(hwy::hwy libhwy.so.*)
import_library(gnuradio::gnuradio-fec libgnuradio-fec.so.*)

function(pybind11_add_module name no_extras)
    add_library(${name} MODULE ${ARGN})
    set_target_properties(${name} PROPERTIES PREFIX "" CXX_VISIBILITY_PRESET hidden)
    # Only glue is compiled here, and optimizing it would double the build time.
    target_compile_options(${name} PRIVATE -O0)
endfunction()

add_subdirectory(${checkout}/lib/kernels kernels)
add_subdirectory(${checkout}/python/codesync/bindings/kernels bindings)

# The signal processing, without the blocks around it.
file(GLOB dsp_sources CONFIGURE_DEPENDS ${checkout}/lib/dsp/*.cc)
add_library(dsp STATIC ${dsp_sources})
target_compile_options(dsp PRIVATE -fopenmp-simd -fno-math-errno -fno-trapping-math -fcx-limited-range)
import_library(gnuradio-fft libgnuradio-fft.so.*)
import_library(fftw3f libfftw3f.so.*)
import_library(volk libvolk.so.*)

file(GLOB bindings CONFIGURE_DEPENDS ${checkout}/python/codesync/bindings/blocks/*.cc)
list(FILTER bindings EXCLUDE REGEX "/(block|live|pdu|uncaught)_bindings.cc$")
pybind11_add_module(_blocks NO_EXTRAS ${bindings})
target_compile_definitions(_blocks PRIVATE CODESYNC_NO_FLOWGRAPH)
target_include_directories(_blocks PRIVATE ${checkout}/lib)
target_link_libraries(_blocks PRIVATE dsp gnuradio-fft fftw3f volk)
