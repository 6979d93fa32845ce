"""The page in the browser, which the viser library serves.

The camera is the user's alone. The scene is moved and scaled instead, in double precision, so that the window is always
the unit ball. The browser's single precision and its clipping planes then serve as well at 1 cm as at 50 km.
"""

import contextlib
import io
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import viser

from alirod_gnc.guidance.corridor import Corridor
from alirod_gnc.reports.view import panel, scene, wireframes
from alirod_gnc.reports.view.bodies import POINTS, Bodies
from alirod_gnc.reports.view.scene import BODY_STYLES, FRAMINGS, STYLES, Window
from alirod_gnc.reports.view.track import Track, positions

HOST = "127.0.0.1"
FRAME_INTERVAL = 0.1  # s between pictures

_FIRST_PORT = 8080  # viser counts up from a port that is taken
_SPEEDS = {f"{factor}×": factor for factor in (1, 10, 100, 1000)}
_REACH = 6.0  # window radii, beyond which lines are cut off
_GRID = scene.Style("Grid", "#dcdcdc", 1.0)
_AXES = scene.Style("Axes", "#999999", 1.5)
_AXES_CORNER, _AXIS_LENGTH = np.array([-1.1, 0.0, -1.0]), 0.25
# Labels in the picture stay within ASCII, which the font that viser carries is sure to have.
_AXIS_NAMES = ("x along-track", "y normal", "z radial")
_DOT_WIDTH = 11.0  # pixels
_DASH, _CROSS = 0.04, 0.045  # window radii. The estimate is dashed and crossed, so that it shows on top of the truth.


class _LocalServer(viser.ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """Never open viser's tunnel to the internet, even if a page asks for it."""


class Page:
    """Call `refresh` every FRAME_INTERVAL. Every tab shows the same time."""

    def __init__(
        self,
        track: Track,
        corridors: list[Corridor],
        title: str,
        live: bool,
        on_command: Callable[[str], None] | None = None,
        bodies: Bodies = POINTS,
    ) -> None:
        """With `on_command` it has the operator's buttons, and calls that with the word of each that is pressed."""
        self._track, self._title, self._limits = track, title, scene.limits(corridors)
        self._bodies = bodies
        with contextlib.redirect_stdout(io.StringIO()):  # viser prints a banner
            self._server = _LocalServer(HOST, _FIRST_PORT, label="alirod", verbose=False)
        self.address = f"http://{HOST}:{self._server.get_port()}"
        self._add_scene()
        self._add_controls(live, on_command)
        self._drawn: tuple[Any, ...] = ()
        self._played_time, self._refreshed = 0.0, time.monotonic()

    @property
    def is_watched(self) -> bool:
        return bool(self._server.get_clients())

    def set_status(self, status: str) -> None:
        self._heading.content = panel.heading(self._title, status)

    def end(self, outcome: str) -> None:
        self._buttons.visible = False
        self.set_status(outcome)

    def refresh(self) -> None:
        now = time.monotonic()
        elapsed, self._refreshed = now - self._refreshed, now
        if not (len(self._track.rows) and self.is_watched):
            return
        rows = self._track.until(self._chosen_time(elapsed))
        wanted = (len(self._track.rows), rows[-1]["time"], rows[-1]["leg"], self._framing.value)
        if wanted != self._drawn:
            self._drawn = wanted
            with self._server.atomic(), np.errstate(all="ignore"):  # a diverged filter's numbers may overflow
                self._draw(rows, scene.window(rows, self._framing.value, self._bodies))

    def close(self) -> None:
        with contextlib.redirect_stdout(io.StringIO()):
            self._server.stop()

    def _add_scene(self) -> None:
        world, camera = self._server.scene, self._server.initial_camera
        world.set_up_direction("+z")
        world.configure_default_lights(cast_shadow=False)
        camera.position, camera.look_at, camera.fov = (1.3, -4.4, 1.1), (0.0, 0.0, 0.0), math.radians(35)

        def lines(name: str, style: scene.Style, segments: np.ndarray = wireframes.NOTHING) -> Any:
            return world.add_line_segments(name, segments, style.rgb, thickness=style.width, thickness_units="screen")

        self._lines = {
            name: lines(f"/{name}", style) for name, style in (STYLES | BODY_STYLES).items() if name != "target"
        }
        self._lines["grid"] = lines("/grid", _GRID)
        # A dot is a very short, wide line. It then keeps its size under zoom, and moves in step with the other lines.
        for name, width in (("target", _DOT_WIDTH), ("truth", _DOT_WIDTH), ("estimate", 2.0)):
            self._lines[f"{name}_place"] = lines(f"/{name}_place", STYLES[name]._replace(width=width))
        self._target_label = world.add_label("/target_label", "Target", anchor="top-center", visible=False)
        self._chaser_label = world.add_label("/chaser_label", "Chaser", anchor="bottom-center", visible=False)
        steps = _AXIS_LENGTH * np.eye(3)
        lines("/axes", _AXES, np.concatenate([wireframes.arrow(_AXES_CORNER, step) for step in steps]))
        for name, step in zip(_AXIS_NAMES, steps):
            world.add_label(f"/axis_{name[0]}", name, position=_AXES_CORNER + 1.1 * step, anchor="center-left")

    def _add_controls(self, live: bool, on_command: Callable[[str], None] | None) -> None:
        gui: Any = self._server.gui  # mypy takes the values of viser's controls for read-only
        gui.configure_theme(control_layout="fixed", control_width="large", show_logo=False, show_share_button=False)
        self._heading = gui.add_html(panel.heading(self._title, "Waiting for the first epoch."))
        self._buttons = gui.add_button_group("Operator", ("Go", "Hold", "Abort"), visible=on_command is not None)
        self._buttons.on_click(lambda event: on_command and on_command(event.target.value.lower()))
        self._slider = gui.add_slider("Time (s)", 0.0, 1.0, 1.0, 0.0)
        self._follow = gui.add_checkbox("Follow the run", live, visible=live)
        self._play = gui.add_checkbox("Play", False)
        self._speed = gui.add_dropdown("Speed", list(_SPEEDS), initial_value="100×")
        self._framing = gui.add_dropdown("Frame", FRAMINGS)
        self._readout = gui.add_html("")
        gui.add_html(panel.legend())

        @self._slider.on_update
        def _(event: Any) -> None:
            if event.client is not None:  # the user moved it
                self._follow.value = self._play.value = False

        @self._play.on_update
        def _(event: Any) -> None:
            if event.client is not None and self._play.value:
                self._follow.value = False

    def _chosen_time(self, elapsed: float) -> float:
        """Move the slider as `Follow the run` or `Play` asks, and read it."""
        slider, times = self._slider, self._track.rows["time"]
        first, last = float(math.floor(times[0])), float(math.ceil(times[-1]))
        slider.min, slider.max = first, max(last, first + 1)
        if self._follow.value:
            chosen = last
        elif self._play.value:
            if math.floor(self._played_time) != slider.value or slider.value >= last:  # it has just been started
                self._played_time = slider.value if slider.value < last else first
            self._played_time = min(self._played_time + elapsed * _SPEEDS[self._speed.value], last)
            chosen = float(math.floor(self._played_time))
            if chosen == last:
                self._play.value = False
        else:
            chosen = min(max(slider.value, first), last)
        if chosen != slider.value:
            slider.value = chosen
        return chosen

    def _draw(self, rows: np.ndarray, shown: Window) -> None:
        lines = self._limits | scene.overlays(rows, shown) | scene.spacecraft(rows, shown, self._bodies)
        lines |= {name: scene.path(rows[name][:, :3], shown) for name in ("truth", "estimate")}
        lines["ahead"] = scene.path(positions(self._track.rows[len(rows) - 1 :]), shown)
        lines["grid"] = wireframes.grid(shown.centre, 1.4 * shown.radius, shown.grid_spacing)
        places = scene.points(rows)
        for name, place in places.items():
            arm = _CROSS if name == "estimate" else 1e-4
            lines[f"{name}_place"] = wireframes.cross(place, arm * shown.radius)
        for name, segments in lines.items():
            visible = wireframes.within((segments - shown.centre) / shown.radius, _REACH)
            if name == "estimate":
                visible = wireframes.dashed(visible, _DASH)
            self._lines[name].points = visible.astype(np.float32)
            self._lines[name].visible = len(visible) > 0

        target, chaser = (np.array([places["target"], positions(rows[-1:])[0]]) - shown.centre) / shown.radius
        above = np.array([0.0, 0.0, 0.08])
        _place(self._target_label, target - above)
        _place(self._chaser_label, chaser + above)
        self._readout.content = panel.readout(rows[-1], shown)


def _place(handle: Any, position: np.ndarray) -> None:
    handle.visible = bool(np.linalg.norm(position) < _REACH)
    if handle.visible:
        handle.position = position
