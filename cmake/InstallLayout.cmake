# Where things are installed. Sets package_dir, library_dir, data_dir and namelink_rule, and the
# relative paths package_to_library and command_to_site, which let an installed tree be moved.

if(SKBUILD)
    set(package_dir gnuradio/codesync)
    set(library_dir ${package_dir})
    set(data_dir ${SKBUILD_DATA_DIR}/share)
    set(namelink_rule NAMELINK_SKIP)
    set(package_to_library .)
    return()
endif()

set(CODESYNC_SITE_DIR "" CACHE STRING "Python's package folder, if not the prefix's usual one")
if(CODESYNC_SITE_DIR)
    set(site_dir ${CODESYNC_SITE_DIR})
elseif(EXISTS /etc/debian_version AND CMAKE_INSTALL_PREFIX MATCHES "^/usr/?$")
    set(site_dir lib/python3/dist-packages)
elseif(EXISTS /etc/debian_version AND CMAKE_INSTALL_PREFIX MATCHES "^/usr/local/?$")
    set(site_dir lib/python${gnuradio_python_version}/dist-packages)
else()
    set(site_dir lib/python${gnuradio_python_version}/site-packages)
endif()

set(package_dir ${site_dir}/gnuradio/codesync)
set(library_dir ${CMAKE_INSTALL_LIBDIR})
set(data_dir ${CMAKE_INSTALL_DATADIR})
set(namelink_rule "")

get_filename_component(full_site_dir ${site_dir} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH package_to_library ${full_site_dir}/gnuradio/codesync ${CMAKE_INSTALL_FULL_LIBDIR})
file(RELATIVE_PATH command_to_site ${CMAKE_INSTALL_FULL_BINDIR} ${full_site_dir})
