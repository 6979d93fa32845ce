cmake_minimum_required(VERSION 3.20)
project(cpp_camera LANGUAGES CXX)

find_package(alirod_gnc_rcl REQUIRED)

add_executable(cpp_camera camera.cpp)
target_compile_features(cpp_camera PRIVATE cxx_std_17)
target_compile_options(cpp_camera PRIVATE -Wall -Wextra)
target_link_libraries(cpp_camera PRIVATE alirod_gnc::rcl)
install(TARGETS cpp_camera DESTINATION bin)
