cmake_minimum_required(VERSION 3.18)

file(STRINGS pyproject.toml version_line REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(gr-codesync VERSION ${version} LANGUAGES CXX C)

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

foreach(module _kernels _blocks)
    if(TARGET ${module})
        if(CODESYNC_IN_PLACE)
            set_target_properties(
                ${module} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_SOURCE_DIR}/python/codesync)
        endif()
        set_target_properties(${module} PROPERTIES INSTALL_RPATH "$ORIGIN/${package_to_library}")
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
