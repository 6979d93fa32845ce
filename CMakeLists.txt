cmake_minimum_required(VERSION 3.20)
project(alirod_gnc)

find_package(ament_cmake REQUIRED)

# ROS from PyPI has no setup.bash, so ament's index may be missing from the environment.
get_filename_component(ros_prefix "${ament_cmake_DIR}/../../.." ABSOLUTE)
string(FIND ":$ENV{AMENT_PREFIX_PATH}:" ":${ros_prefix}:" position)
if(position EQUAL -1)
  string(REGEX REPLACE "^:" "" prefixes "$ENV{AMENT_PREFIX_PATH}:${ros_prefix}")
  set(ENV{AMENT_PREFIX_PATH} "${prefixes}")
endif()

find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
set(message_dependencies builtin_interfaces geometry_msgs std_msgs)
foreach(dependency IN LISTS message_dependencies)
  find_package(${dependency} REQUIRED)
endforeach()

file(GLOB messages RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES ${message_dependencies})

# Those wheels also export include folders that exist only where they were built.
get_directory_property(python_targets IMPORTED_TARGETS)
list(FILTER python_targets INCLUDE REGEX "__rosidl_generator_py$")
foreach(target IN LISTS python_targets)
  get_target_property(exported ${target} INTERFACE_INCLUDE_DIRECTORIES)
  set(present "")
  foreach(folder IN LISTS exported)
    if(EXISTS "${folder}")
      list(APPEND present "${folder}")
    endif()
  endforeach()
  set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES ${present})
endforeach()

# The message generator has claimed ament_python_install_package for this package's name, and installs an empty
# __init__.py. Ours replaces it. A link does so unasked, but a copy is skipped if the two files are equally old.
ament_get_python_install_dir(python_dir)
if(NOT AMENT_CMAKE_SYMLINK_INSTALL)
  install(CODE "file(REMOVE \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${python_dir}/${PROJECT_NAME}/__init__.py\")")
endif()
set(no_bytecode PATTERN __pycache__ EXCLUDE PATTERN *.pyc EXCLUDE)
install(DIRECTORY ${PROJECT_NAME} DESTINATION ${python_dir} ${no_bytecode})
install(DIRECTORY config examples launch rviz DESTINATION share/${PROJECT_NAME} ${no_bytecode})

add_subdirectory(src)
install(TARGETS _kernels DESTINATION ${python_dir}/${PROJECT_NAME})

# One script serves every node: it runs the node that it is named after.
foreach(node basilisk camera dynamics ekf guidance irod mode_manager player pose_sensor range_sensor recorder renderer tracker)
  configure_file(scripts/node nodes/${node} COPYONLY)
  install(PROGRAMS ${PROJECT_BINARY_DIR}/nodes/${node} DESTINATION lib/${PROJECT_NAME})
endforeach()
install(FILES workspace-constraints.txt DESTINATION share/${PROJECT_NAME})
install(FILES cmake/alirod_gnc_rclConfig.cmake DESTINATION share/alirod_gnc_rcl/cmake)
install(PROGRAMS scripts/alirod DESTINATION bin)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(pytest test
    ENV PYTHONDONTWRITEBYTECODE=1  # nothing is written among the sources
    TIMEOUT 3600
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
