# Finds the Python and the pybind11 that GNU Radio was built with, and refuses any others:
# with those the build would succeed and the import would fail.

function(python_version interpreter result)
    execute_process(
        COMMAND ${interpreter} -c "import sys; print('%d.%d' % sys.version_info[:2], end='')"
        OUTPUT_VARIABLE version)
    set(${result} ${version} PARENT_SCOPE)
endfunction()

function(ask_gnuradio option result)
    find_program(GNURADIO_CONFIG_INFO gnuradio-config-info REQUIRED)
    execute_process(COMMAND ${GNURADIO_CONFIG_INFO} --${option}
                    OUTPUT_VARIABLE answer OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    set(${result} "${answer}" PARENT_SCOPE)
endfunction()

# GNU Radio's package file has set PYTHON_EXECUTABLE; pip names its own in Python_EXECUTABLE.
python_version(${PYTHON_EXECUTABLE} gnuradio_python_version)
if(SKBUILD)
    python_version(${Python_EXECUTABLE} pip_python_version)
    if(NOT pip_python_version STREQUAL gnuradio_python_version)
        message(FATAL_ERROR
            "pip runs Python ${pip_python_version}, but GNU Radio needs ${gnuradio_python_version}. "
            "Install into a venv made by: ${PYTHON_EXECUTABLE} -m venv --system-site-packages DIR")
    endif()
endif()

ask_gnuradio(prefix gnuradio_prefix)
ask_gnuradio(pybind gnuradio_pybind11_version)
find_package(pybind11 CONFIG REQUIRED HINTS ${gnuradio_prefix})

string(REGEX MATCH "^[0-9]+\\.[0-9]+" wanted_series "${gnuradio_pybind11_version}")
string(REGEX MATCH "^[0-9]+\\.[0-9]+" found_series "${pybind11_VERSION}")
if(wanted_series AND NOT found_series STREQUAL wanted_series)
    message(FATAL_ERROR
        "GNU Radio was built with pybind11 ${gnuradio_pybind11_version}, but ${pybind11_DIR} holds "
        "${pybind11_VERSION}. Install the system's (Debian: pybind11-dev) and name its folder "
        "with -Dpybind11_DIR=DIR, or remove the other one.")
endif()

# Two modules share their types only if these agree. conda-forge's GNU Radio sets them, and Debian's does not.
file(READ ${Gnuradio_DIR}/GrPybind.cmake gnuradio_pybind11_rules)
string(REGEX MATCHALL "PYBIND11_(COMPILER_TYPE|STDLIB|BUILD_ABI)=\"[^\"]*\"" gnuradio_pybind11_definitions
       "${gnuradio_pybind11_rules}")
list(REMOVE_DUPLICATES gnuradio_pybind11_definitions)
