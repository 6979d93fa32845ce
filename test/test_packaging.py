"""The lists that pip and colcon read must agree with each other and with the code."""

import re

from support import ROOT

from alirod_gnc.formats.sections import ROLES


def test_a_workspace_gets_the_libraries_that_pip_would_install():
    listed = re.search(r"^dependencies = \[(.*?)^\]", (ROOT / "pyproject.toml").read_text(), re.DOTALL | re.MULTILINE)
    wanted = {line for line in re.findall(r'"(.*)"', listed[1]) if not line.startswith("ros-jazzy-")}
    assert "osqp>=1.0.3,<2" in wanted
    assert wanted <= set((ROOT / "workspace-requirements.txt").read_text().splitlines())


def test_every_node_has_an_executable():
    installed = re.search(r"foreach\(node (.*)\)", (ROOT / "CMakeLists.txt").read_text())[1].split()
    assert set(ROLES) <= set(installed)
