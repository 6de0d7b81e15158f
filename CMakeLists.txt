cmake_minimum_required(VERSION 3.18)

file(STRINGS python/codesync/__init__.py version_line REGEX "^__version__ = ")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(gr-codesync VERSION ${version} LANGUAGES CXX C)

if(CMAKE_SIZEOF_VOID_P LESS 8)
    message(FATAL_ERROR
        "gr-codesync needs a 64-bit system: it counts time in 128-bit integers, which 32-bit compilers lack. "
        "On a Raspberry Pi 3 or later, install the 64-bit Raspberry Pi OS.")
endif()

option(CODESYNC_WERROR "Treat compiler warnings as errors" OFF)
option(CODESYNC_IN_PLACE "Build the extension modules into python/codesync" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
if(NOT DEFINED CMAKE_INTERPROCEDURAL_OPTIMIZATION)
    # Left undefined, pybind11 optimizes at link time: slow, and beyond the reach of ccache.
    set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)
endif()

# The package files of GNU Radio and pybind11 look for Boost and Python in ways that newer CMakes warn of.
if(POLICY CMP0218)
    cmake_policy(SET CMP0218 NEW)
    cmake_diagnostic(SET CMD_DEPRECATED IGNORE)
else()
    set(CMAKE_WARN_DEPRECATED OFF)
endif()
if(POLICY CMP0167)
    cmake_policy(SET CMP0167 NEW) # Boost brings its own package file.
endif()
if(POLICY CMP0148)
    cmake_policy(SET CMP0148 OLD) # Both still need FindPythonInterp.
endif()

include(GNUInstallDirs)
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft fec)
find_package(hwy REQUIRED)
include(cmake/MatchGnuradioPython.cmake)

add_compile_options(-Wall -Wextra $<$<BOOL:${CODESYNC_WERROR}>:-Werror>)

add_subdirectory(lib/kernels)
add_subdirectory(lib)
add_subdirectory(python/codesync/bindings/kernels)
add_subdirectory(python/codesync/bindings/blocks)

include(cmake/InstallLayout.cmake)

if(APPLE)
    set(own_folder @loader_path)
else()
    set(own_folder $ORIGIN)
endif()
foreach(module _kernels _blocks)
    if(TARGET ${module})
        target_compile_definitions(${module} PRIVATE ${gnuradio_pybind11_definitions})
        if(CODESYNC_IN_PLACE)
            set_target_properties(
                ${module} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_SOURCE_DIR}/python/codesync)
        endif()
        set_target_properties(${module} PROPERTIES INSTALL_RPATH "${own_folder}/${package_to_library}")
        install(TARGETS ${module} LIBRARY DESTINATION ${package_dir})
    endif()
endforeach()

if(TARGET gnuradio-codesync)
    install(TARGETS gnuradio-codesync LIBRARY DESTINATION ${library_dir} ${namelink_rule})
endif()

install(
    DIRECTORY python/codesync/
    DESTINATION ${package_dir}
    FILES_MATCHING
    REGEX "\\.(py|pyi|yml|json)$"
    PATTERN py.typed
    PATTERN bindings EXCLUDE
    PATTERN __pycache__ EXCLUDE)
install(DIRECTORY grc/ DESTINATION ${data_dir}/gnuradio/grc/blocks FILES_MATCHING PATTERN "*.yml")
install(DIRECTORY examples/ DESTINATION ${data_dir}/gnuradio/examples/codesync
        FILES_MATCHING REGEX "\\.(grc|py)$" PATTERN __pycache__ EXCLUDE)

# A wheel has no use for headers, and pip writes its own launcher.
if(NOT SKBUILD)
    install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR} FILES_MATCHING PATTERN "*.h")
    configure_file(apps/codesync.in apps/codesync @ONLY)
    install(PROGRAMS ${PROJECT_BINARY_DIR}/apps/codesync DESTINATION ${CMAKE_INSTALL_BINDIR})
endif()
