"""Both spacecraft as they are turned: in the table, the view and the report."""

from pathlib import Path

import numpy as np
import pytest
from support import SHORT, alirod, short

from alirod_gnc.reports.view import scene, stored
from alirod_gnc.reports.view.bodies import Bodies
from alirod_gnc.reports.view.track import Track

TURNED = {"target__shape": "cubesat", "target__size": 3.4, "target__attitude": "lvlh", "target__rpy_deg": [0, 0, 90]}


def test_a_stored_run_shows_the_target_as_it_is_turned_and_the_camera_toward_it():
    words = [f"{name.replace('__', '.')}:={value}" for name, value in TURNED.items()]
    alirod("sim", f"scenario:={SHORT}", *words, "mission.timeout:=200", "out:=out")
    track = Track()
    for sample in stored.samples_in(Path("out")):
        track.add(sample)
    lines = scene.spacecraft(track.rows, scene.window(track.rows), Bodies.of(short(**TURNED)))
    assert np.ptp(lines["hull"], axis=(0, 1)) == pytest.approx((2.26, 3.4, 2.26))
    offsets = lines["chaser"][..., 0] - track.rows[-1]["truth"][0]
    assert -offsets.min() > 2 * offsets.max()
    alirod("report", "out")
    assert "Both spacecraft at their nearest" in Path("out/report.html").read_text()


def test_a_run_opens_after_its_mesh_has_gone():
    pytest.importorskip("trimesh")
    Path("plate.obj").write_text("v 0 0 0\nv 0.2 0 0\nv 0 0.2 0\nf 1 2 3\n")
    alirod("sim", f"scenario:={SHORT}", "target.shape:=plate.obj", "mission.timeout:=200", "out:=out")
    Path("plate.obj").unlink()
    assert alirod("report", "out").status == 0
