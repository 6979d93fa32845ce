<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>cpp_camera</name>
  <version>0.2.0</version>
  <description>A camera node in C++ for alirod_gnc.</description>
  <maintainer email="maintainers@alirod-gnc.invalid">The alirod_gnc maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>cmake</buildtool_depend>

  <depend>alirod_gnc</depend>
  <depend>rcl</depend>

  <export>
    <build_type>cmake</build_type>
  </export>
</package>
