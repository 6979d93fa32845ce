# find_package(alirod_gnc_rcl) gives the target alirod_gnc::rcl: our messages in C and C++, with ROS's client library.
#
# It finds the headers and the libraries itself. The CMake files of ROS from PyPI need ament's build tools, and they name
# libraries and folders that exist only where the wheels were built.
if(TARGET alirod_gnc::rcl)
  return()
endif()

function(_alirod_gnc_add_rcl)
  get_filename_component(ours "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/../../.." ABSOLUTE)
  find_library(alirod_gnc_rcl_LIBRARY rcl HINTS "${ours}" "$ENV{VIRTUAL_ENV}" ENV AMENT_PREFIX_PATH PATH_SUFFIXES lib REQUIRED)
  get_filename_component(ros "${alirod_gnc_rcl_LIBRARY}/../.." ABSOLUTE)
  add_library(alirod_gnc::rcl INTERFACE IMPORTED)

  set(packages
    builtin_interfaces geometry_msgs nav_msgs rcl rcl_interfaces rcl_logging_interface rcl_yaml_param_parser rcutils rmw
    rosidl_dynamic_typesupport rosidl_runtime_c rosidl_runtime_cpp rosidl_typesupport_c rosidl_typesupport_cpp
    rosidl_typesupport_interface sensor_msgs service_msgs std_msgs type_description_interfaces)
  list(TRANSFORM packages PREPEND "${ros}/include/")
  target_include_directories(alirod_gnc::rcl INTERFACE "${ours}/include/alirod_gnc" ${packages})

  set(libraries "${alirod_gnc_rcl_LIBRARY}")
  foreach(name rcutils rmw rosidl_runtime_c)
    list(APPEND libraries "${ros}/lib/lib${name}.so")
  endforeach()
  foreach(stem "${ours}/lib/libalirod_gnc" "${ros}/lib/libgeometry_msgs" "${ros}/lib/libnav_msgs" "${ros}/lib/libsensor_msgs")
    foreach(part generator_c typesupport_c typesupport_cpp)
      list(APPEND libraries "${stem}__rosidl_${part}.so")
    endforeach()
  endforeach()
  target_link_libraries(alirod_gnc::rcl INTERFACE ${libraries})

  # No setup.bash puts the wheels' libraries on the path, so the executable carries it. Unlike a RUNPATH, an RPATH also
  # serves the libraries that those load. The wheels' rcl refers to Python's symbols too, though it never calls them.
  file(GLOB bundled "${ros}/lib/python3*/site-packages/ros_*.libs")
  if(bundled)
    find_package(Python3 REQUIRED COMPONENTS Development.Embed)
    list(JOIN bundled ":" bundled)
    target_link_options(alirod_gnc::rcl INTERFACE
      "LINKER:--disable-new-dtags,--no-as-needed,-rpath,${ours}/lib:${ros}/lib:${bundled}")
    target_link_libraries(alirod_gnc::rcl INTERFACE Python3::Python)
  endif()
endfunction()

_alirod_gnc_add_rcl()
