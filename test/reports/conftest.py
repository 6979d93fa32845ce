import pytest
from support import SHORT, alirod


@pytest.fixture(scope="session")
def flown(tmp_path_factory):
    """The folder of one short mission, in which a setting and the name of the folder try to be HTML."""
    folder = tmp_path_factory.mktemp("flown") / "<b>run"
    assert alirod("sim", f"scenario:={SHORT}", "camera.frame_id:=<script>", f"out:={folder}").status == 0
    return folder
