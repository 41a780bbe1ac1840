# The shared library, what `cmake --install` puts in place, and the Debian package of all that.
include(CMakePackageConfigHelpers)

add_library(isocert_shared SHARED $<TARGET_OBJECTS:isocert_base> $<TARGET_OBJECTS:isocert_trusted>
                                  $<TARGET_OBJECTS:isocert_core>)
target_link_libraries(isocert_shared PRIVATE isocert_core)
target_link_options(isocert_shared PRIVATE LINKER:--as-needed)
target_include_directories(isocert_shared INTERFACE
                           $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/core/include>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(isocert_shared PROPERTIES OUTPUT_NAME isocert EXPORT_NAME isocert
                      LINKER_LANGUAGE C VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

set(templates ${CMAKE_CURRENT_LIST_DIR}/install)
set(generated ${PROJECT_BINARY_DIR}/install)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/isocert)
# Relative to the .pc file, so that the installed tree can be moved.
file(RELATIVE_PATH include_from_pkgconfig ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(${templates}/isocert.pc.in ${generated}/isocert.pc @ONLY)
configure_file(${templates}/isocert.1.in ${generated}/isocert.1 @ONLY)
# Source written for an earlier minor version still compiles; the soname keeps binaries apart.
write_basic_package_version_file(${generated}/isocertConfigVersion.cmake
                                 COMPATIBILITY SameMajorVersion)

install(TARGETS isocert_shared EXPORT isocert)
install(EXPORT isocert NAMESPACE isocert:: FILE isocertConfig.cmake DESTINATION ${package_folder})
install(FILES ${generated}/isocertConfigVersion.cmake DESTINATION ${package_folder})
install(FILES ${generated}/isocert.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES ${PROJECT_SOURCE_DIR}/core/include/isocert.h TYPE INCLUDE)
install(FILES ${PROJECT_SOURCE_DIR}/README.md TYPE DOC OPTIONAL)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC)
if(NOT ISOCERT_PROGRAM)
  return()
endif()

install(TARGETS isocert isocert-check)
install(FILES ${generated}/isocert.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${CMAKE_CURRENT_LIST_DIR}/isocert.service DESTINATION lib/systemd/system)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "isocert")
set(CPACK_PACKAGE_DESCRIPTION
    "A command line, an HTTP service and a C library that turn a formula
f(x,y,z) = 0 into a triangle mesh, and prove the mesh's topology and its
distance from the surface.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
include(CPack)
