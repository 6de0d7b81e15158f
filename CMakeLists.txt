cmake_minimum_required(VERSION 3.18)
project(gr-codesync VERSION 0.1.0 LANGUAGES CXX C)

option(CODESYNC_WERROR "Treat compiler warnings as errors" OFF)
option(CODESYNC_IN_PLACE "Build the extension modules into python/codesync" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft fec)
find_package(hwy REQUIRED)
find_package(pybind11 REQUIRED)

add_compile_options(-Wall -Wextra $<$<BOOL:${CODESYNC_WERROR}>:-Werror>)

add_subdirectory(lib/kernels)
add_subdirectory(lib)
add_subdirectory(python/codesync/bindings/kernels)
add_subdirectory(python/codesync/bindings/blocks)

if(CODESYNC_IN_PLACE)
    foreach(module _kernels _blocks)
        if(TARGET ${module})
            set_target_properties(
                ${module} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_SOURCE_DIR}/python/codesync)
        endif()
    endforeach()
endif()
