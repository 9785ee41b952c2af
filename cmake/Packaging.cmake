# What `cmake --install` puts where, and the Debian package and tarball that CPack makes of it.
# Every installed file finds the others by a relative path, so any prefix works.

set(packaging ${PROJECT_SOURCE_DIR}/installer/packaging)
set(generated ${PROJECT_BINARY_DIR}/packaging)

install(TARGETS tidepool_odbc tidepool_setup tidepool_command)
file(GLOB public_headers CONFIGURE_DEPENDS odbc_api/tidepool*.h odbc_api/tidepool*.hpp)
install(FILES ${public_headers} TYPE INCLUDE)
set(documents ${CMAKE_INSTALL_DATAROOTDIR}/doc/tidepool)
install(FILES LICENSE ${packaging}/copyright DESTINATION ${documents})
install(FILES README.md DESTINATION ${documents} OPTIONAL)
install(DIRECTORY docs DESTINATION ${documents})

foreach(section 1 7)
  set(page ${generated}/tidepool.${section})
  configure_file(${packaging}/tidepool.${section}.in ${page} @ONLY)
  file(ARCHIVE_CREATE OUTPUT ${page}.gz PATHS ${page} FORMAT raw COMPRESSION GZip)
  install(FILES ${page}.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man${section})
endforeach()

file(RELATIVE_PATH lib_to_include ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(${packaging}/tidepool.pc.in ${generated}/tidepool.pc @ONLY)
install(FILES ${generated}/tidepool.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

include(CMakePackageConfigHelpers)
configure_file(${packaging}/TidepoolConfig.cmake.in ${generated}/TidepoolConfig.cmake @ONLY)
# A release keeps all that earlier ones offered.
write_basic_package_version_file(${generated}/TidepoolConfigVersion.cmake
                                 COMPATIBILITY AnyNewerVersion)
install(FILES ${generated}/TidepoolConfig.cmake ${generated}/TidepoolConfigVersion.cmake
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/Tidepool)

set(CPACK_GENERATOR DEB TGZ)
set(CPACK_PACKAGE_NAME tidepool)
set(CPACK_PACKAGE_FILE_NAME tidepool-${PROJECT_VERSION}-linux-${CMAKE_SYSTEM_PROCESSOR})
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR}/packages)
set(CPACK_PACKAGE_CONTACT "The Tidepool project" CACHE STRING "The package's Maintainer field")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "An ODBC 3.8 driver for Microsoft SQL Server that keeps sessions open between
connects. The package registers it with unixODBC, and holds the tidepool command
and the C header.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "ca-certificates, unixodbc")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${packaging}/postinst ${packaging}/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
