"""Lets pip build the package, by way of the CMakeLists.txt that colcon uses."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

NAME = "alirod_gnc"
SOURCE = Path(__file__).resolve().parent
# Outlives the build step, because setuptools collects the data files later.
SCRATCH = tempfile.TemporaryDirectory(prefix="alirod-build-")


def ros_prefix() -> Path:
    """Where the ROS build tools are: with build isolation that is not sys.prefix."""
    import ament_package

    return next(p for p in Path(ament_package.__file__).parents if (p / "share/ament_cmake").is_dir())


def cmake_install() -> Path:
    """Build the messages and the kernels, and return the prefix that they were installed to."""
    if shutil.which(os.environ.get("CXX", "g++").split()[0]) is None:
        sys.exit("alirod_gnc needs g++ to compile its ROS messages and kernels (Debian, Ubuntu: apt install g++).")
    build, prefix = Path(SCRATCH.name, "build"), Path(SCRATCH.name, "prefix")
    ros = str(ros_prefix())
    environment = {**os.environ, "AMENT_PREFIX_PATH": ros, "CMAKE_PREFIX_PATH": ros}
    definitions = {
        "BUILD_TESTING": "OFF",
        "CMAKE_BUILD_TYPE": "Release",
        "CMAKE_INSTALL_PREFIX": prefix,
        "PYTHON_EXECUTABLE": sys.executable,
        "PYTHON_INSTALL_DIR": "python",
        "Python3_EXECUTABLE": sys.executable,
    }
    options = [f"-D{name}={value}" for name, value in definitions.items()]
    subprocess.run(["cmake", "-GNinja", "-S", SOURCE, "-B", build, *options], env=environment, check=True)
    subprocess.run(["cmake", "--build", build, "--target", "install"], env=environment, check=True)
    return prefix


class BuildWithCMake(build_ext):
    """Lays the CMake products out as the ROS wheels do: under include/, lib/ and share/ of the environment."""

    def run(self) -> None:
        prefix = cmake_install()
        data_files = self.distribution.data_files
        for path in (path for folder in ("include", "lib", "share") for path in prefix.glob(f"{folder}/**/*")):
            if path.is_file():
                data_files.append((str(path.parent.relative_to(prefix)), [str(path)]))

        python = prefix / "python"
        site_packages = Path("lib/python{}.{}/site-packages".format(*sys.version_info))
        for path in [*python.glob(f"{NAME}/*.so"), *python.glob(f"{NAME}/msg/*.py")]:
            folder = path.parent.relative_to(python)
            if self.editable_mode:
                data_files.append((str(site_packages / folder), [str(path)]))
            else:
                (self.build_lib / folder).mkdir(parents=True, exist_ok=True)
                shutil.copy2(path, self.build_lib / folder)
        if self.editable_mode:  # an editable wheel would leave the data files out
            self.run_command("install_data")

    def get_outputs(self) -> list[str]:
        return []

    def get_output_mapping(self) -> dict[str, str]:
        return {}


setup(
    package_dir={"": "."},
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={"": ["py.typed", "*.pyi", "*.css", "*.html", "*.js", "*.xml"]},
    include_package_data=False,
    data_files=[(f"share/{NAME}", ["package.xml"])],
    ext_modules=[Extension(f"{NAME}._messages", sources=[])],  # marks the wheel as platform-specific
    cmdclass={"build_ext": BuildWithCMake},
)
