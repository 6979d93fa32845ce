# The compiled kernels: the Python module alirod_gnc._kernels.
find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)

# pybind11 and Eigen are the system's, unless this Python has them as wheels.
execute_process(
  COMMAND ${Python3_EXECUTABLE} -c "import sys; print(*sys.path, sep=';', end='')"
  OUTPUT_VARIABLE python_path)
find_package(pybind11 CONFIG REQUIRED HINTS ${python_path})
find_path(eigen_headers Eigen/Core HINTS ${python_path} PATH_SUFFIXES cmeel.prefix/include/eigen3 eigen3 REQUIRED)

pybind11_add_module(_kernels NO_EXTRAS
  module.cpp dynamics/arc.cpp dynamics/propagation.cpp navigation/bank.cpp navigation/filter.cpp)
target_include_directories(_kernels PRIVATE .)
target_include_directories(_kernels SYSTEM PRIVATE ${eigen_headers})
target_compile_features(_kernels PRIVATE cxx_std_17)

# Whatever the build type, these are optimised, and no multiplication is fused with an addition, which would make the
# last bit depend on the compiler.
target_compile_options(_kernels PRIVATE -O3 -ffp-contract=off -Wall)
target_compile_definitions(_kernels PRIVATE NDEBUG)

# The build is sooner over with the maths in one unit, and the bindings in another that is less optimised.
set_target_properties(_kernels PROPERTIES UNITY_BUILD ON)
set_source_files_properties(module.cpp PROPERTIES COMPILE_OPTIONS -O1 SKIP_UNITY_BUILD_INCLUSION ON)
