"""Which sections of a parameter file reach which nodes, and what YAML's aliases may do."""

import itertools
from pathlib import Path

import pytest
import rclpy
from support import refusal

import alirod_gnc
from alirod_gnc.formats import parameter_file, scenario, yaml_tree
from alirod_gnc.formats.sections import Audience
from alirod_gnc.nodes.ros.parameters import Invocation


def write(*sections, name="s.yaml"):
    Path(name).write_text("".join(f'"{node}":\n  ros__parameters: {{{values}}}\n' for node, values in sections))
    return name


def lone(role, file, *rules):
    return Invocation.parse(role, ["--ros-args", "--params-file", file, *(w for rule in rules for w in ("-r", rule))])


@pytest.mark.parametrize("namespace", ["/", "/sat1", "/lab/sat1"])
def test_sections_match_and_override_as_they_do_for_rclpy(namespace):
    names = [
        "/**",
        "/*",
        "ekf",
        "/ekf",
        "/**/ekf",
        "/*/ekf",
        "/sat1/ekf",
        "sat1/*",
        "/lab/**",
        "/**/sat1/ekf",
        "/*/*/*",
    ]
    others = [("/sat2/ekf", "ekf.variance_scale: 8.0"), ("/sat3/ekf", "ekf.variance_scale: 9.0")]
    context = rclpy.Context()
    context.init()
    for pair in itertools.permutations(names, 2):
        file = write(*((name, f"ekf.variance_scale: {k + 2}.0") for k, name in enumerate(pair)), *others)
        node = rclpy.create_node(
            "ekf",
            namespace=namespace,
            context=context,
            cli_args=["--ros-args", "--params-file", file],
            enable_rosout=False,
            start_parameter_services=False,
        )
        expected = node.declare_parameter("ekf.variance_scale", 0.0).value
        node.destroy_node()
        found = parameter_file.read(Path(file), Audience(namespace)).get("ekf.variance_scale")
        assert (float(found.value) if found else 0.0) == expected, pair
    context.shutdown()


def test_each_of_two_chasers_gets_its_own_section(caplog):
    file = write(("/sat1/ekf", "ekf.variance_scale: 2.0"), ("/sat2/ekf", "ekf.max_latency: 5.0"))
    default = alirod_gnc.Settings().ekf
    for ekf in alirod_gnc.load(file, {"namespace": "sat1"}).ekf, lone("ekf", file, "__ns:=/sat1").settings.ekf:
        assert (ekf.variance_scale, ekf.max_latency) == (2.0, default.max_latency)
    pushed = scenario.gather(scenario.from_words([f"scenario:={file}"]), parent_namespace="/sat2")
    assert "ekf.max_latency" in pushed
    assert "ekf.variance_scale" not in pushed
    assert not caplog.text
    assert alirod_gnc.load(file, {"namespace": "sat3"}).ekf == default
    assert "in the namespace /sat3, matches /sat1/ekf, /sat2/ekf" in caplog.text


def test_namespaces_may_nest_and_a_file_may_state_its_own():
    text = "/**: {ros__parameters: {namespace: lab/b}}\n"
    text += "lab:\n  a: {dynamics: {ros__parameters: {seed: 1}}}\n  b: {dynamics: {ros__parameters: {seed: 2}}}\n"
    Path("s.yaml").write_text(text)
    assert alirod_gnc.load("s.yaml").seed == 2
    assert alirod_gnc.load("s.yaml", {"namespace": "/lab/a"}).seed == 1


@pytest.mark.parametrize(("section", "namespace"), [("ekf", "lab"), ("/lab/ekf", "")])
def test_a_file_for_one_chaser_needs_no_matching_namespace(section, namespace):
    file = write((section, "ekf.variance_scale: 2.0"))
    assert alirod_gnc.load(file, {"namespace": namespace}).ekf.variance_scale == 2.0
    assert lone("ekf", file, f"__ns:=/{namespace}").settings.ekf.variance_scale == 2.0


def test_the_readers_of_a_setting_must_agree_unless_each_runs_alone():
    file = write(("/**", "navigation.model: j2"), ("ekf", "navigation.model: cw"))
    assert "the ekf node must have the same value as the irod node" in refusal("sim", f"scenario:={file}")
    assert [lone(role, file).settings.navigation.model for role in ("irod", "ekf")] == ["j2", "cw"]


def test_a_renamed_node_takes_the_section_of_its_new_name():
    file = write(("ekf", "ekf.variance_scale: 2.0"), ("ekf2", "ekf.variance_scale: 3.0"), ("rviz", "fps: [[[]]]"))
    assert lone("ekf", file).settings.ekf.variance_scale == 2.0
    assert lone("ekf", file, "ekf:__node:=ekf2").settings.ekf.variance_scale == 3.0


def test_the_parameters_of_ros_itself_are_no_settings():
    theirs = (
        "use_sim_time: true, start_type_description_service: false, qos_overrides: {/mode: {publisher: {depth: 5}}}"
    )
    assert alirod_gnc.load(write(("/**", f"seed: 4, {theirs}"))) == alirod_gnc.load("vbar", {"seed": 4})
    words = ["--ros-args", "-p", "use_sim_time:=true", "-p", "start_type_description_service:=false"]
    assert Invocation.parse("ekf", words).ros_arguments[-1] == "start_type_description_service:=false"


def test_a_shared_file_gives_only_what_is_ours():
    file = write(("/**", "seed: 4, robot: r2, camera.fps: 30, empty: "), ("camera", "ekf.variance_scale: 2, gain: 1"))
    assert list(parameter_file.read(Path(file), Audience("", shared=True))) == ["seed"]


def test_quotes_keep_a_plugin_setting_as_text():
    file = write(("/**", "plugin: {version: '1.10', gain: 1.10, mixed: [1, '2']}"))
    assert alirod_gnc.load(file).plugin == {"version": "1.10", "gain": 1.1, "mixed": (1, "2")}
    assert Invocation.parse("ekf", ['plugin.version:="1.10"']).settings.plugin["version"] == "1.10"


def test_anchors_and_merge_keys_work():
    Path("s.yaml").write_text(
        "common: &common {seed: 3, camera.sigma: &sigma 2e-4, ekf.variance_scale: 2}\n"
        "rival: &rival {seed: 9, ekf.max_latency: 7}\n"
        "chaser: &chaser\n"
        "  ros__parameters: {<<: [*common, *rival], ekf.variance_scale: 4, thruster.noise: *sigma}\n"
        "/**: *chaser\n"
    )
    values = {"seed": 3, "camera.sigma": 2e-4, "thruster.noise": 2e-4, "ekf.variance_scale": 4, "ekf.max_latency": 7}
    assert alirod_gnc.load("s.yaml") == alirod_gnc.load("vbar", values)


def bomb(template):
    """Nine levels, each of which repeats the one before it nine times."""
    levels = [template.format(*[f"*a{k}"] * 9) for k in range(9)]
    return ["a0: &a0 {seed: 1}", *(f"a{k + 1}: &a{k + 1} {level}" for k, level in enumerate(levels))]


@pytest.mark.parametrize(
    "command", [["sim", "scenario:=s.yaml"], ["sim", "sequence:=s.yaml"], ["campaign", "campaign:=s.yaml"]]
)
@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (bomb("{{" + ", ".join(f"k{k}: {{}}" for k in range(9)) + "}}"), "aliases repeat more than"),
        (bomb("[" + ", ".join(["{}"] * 9) + "]"), "aliases repeat more than"),
        (["a: &a {b: *a}"], "inside its own anchor"),
        (["a: &a [1, *a]"], "inside its own anchor"),
        (["a: &a {<<: *a}"], "inside its own anchor"),
        (["<<: [1]"], "can be merged"),
        (["a: " + "[" * 1000 + "]" * 1000], "nested too deeply"),
    ],
)
def test_aliases_that_multiply_or_loop_are_refused(command, lines, expected):
    Path("s.yaml").write_text("/**:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in lines))
    line = refusal(*command)
    assert "s.yaml" in line
    assert expected in line


def test_a_list_on_the_command_line_cannot_multiply_either():
    assert yaml_tree.parse_list("[a, &row [1, 2], *row]") == ["a", ["1", "2"], ["1", "2"]]
    levels = [line.partition(": ")[2] for line in bomb("[" + ", ".join(["{}"] * 9) + "]")]
    with pytest.raises(ValueError, match="expected a list"):
        yaml_tree.parse_list(f"[{', '.join(levels)}]")
