"""A user's mesh, in OBJ, STL or glTF. It keeps the file's axes, and has its port in the middle of its +x side."""

import importlib.util
import io
import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from alirod_gnc.arrays import Array
from alirod_gnc.errors import InputError
from alirod_gnc.installation import pip_install
from alirod_gnc.shapes.mesh import Mesh, area_vectors
from alirod_gnc.shapes.shape import Panel, Shape

SUFFIXES = (".obj", ".stl", ".gltf", ".glb")
_ALBEDO = 0.3  # of every face: the colours in a file are for show, and seldom physical
_SMALLEST, _LARGEST = 0.01, 200.0  # m, of the longest side
_WIDEST_PORT_FACE = 1.8  # m


def read(path: Path, size: float) -> Shape:
    triangles = _triangles(path)
    if not np.isfinite(triangles).all():
        raise InputError(f"{path}: a vertex is not a finite number")
    if not area_vectors(triangles).any():
        raise InputError(f"{path}: it holds no faces")
    mesh = Mesh.of(triangles, _ALBEDO, 1.0)
    low, high = mesh.bounds
    longest = float((high - low).max())
    if not (size or _SMALLEST <= longest <= _LARGEST):
        raise InputError(f"{path}: it is {longest:.4g} long, which cannot be in metres: give target.size")
    side = min(max((high - low)[1:].min(), longest / 20), _WIDEST_PORT_FACE * longest / (size or longest))
    return Shape(mesh, Panel((high[0], *((low + high) / 2)[1:]), (1, 0, 0), (0, 0, 1), side), size=size)


def _triangles(path: Path) -> Array:
    if importlib.util.find_spec("trimesh") is None:
        raise InputError(f"{path}: a mesh file needs trimesh, which is not installed: {pip_install('trimesh')}")
    import trimesh

    kind, content = path.suffix.lower()[1:], _as_plain_text(path.read_bytes(), path.suffix.lower())
    beside = trimesh.resolvers.FilePathResolver(str(path.absolute()))  # a glTF file may keep its buffers in others
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if kind == "gltf":
                json.loads(content)  # which says where it is broken, as trimesh does not
            scene: Any = trimesh.load_scene(io.BytesIO(content), kind, beside, skip_materials=True, process=False)
            placed = [scene.graph[node] for node in scene.graph.nodes_geometry]
            parts = [
                scene.geometry[name].triangles @ matrix[:3, :3].T + matrix[:3, 3]
                for matrix, name in placed
                if isinstance(scene.geometry[name], trimesh.Trimesh)
            ]
    except Exception as error:  # its parsers raise whatever a broken file leads them to
        raise InputError(f"{path}: cannot read it as {kind.upper()}: {str(error) or type(error).__name__}") from None
    return np.concatenate([np.empty((0, 3, 3)), *parts])


def _as_plain_text(content: bytes, suffix: str) -> bytes:
    """UTF-8 with no mark and with Unix line ends, if the file is text. Names and comments may lose their accents."""
    is_binary_stl = suffix == ".stl" and len(content) == 84 + 50 * int.from_bytes(content[80:84], "little")
    if suffix == ".glb" or is_binary_stl:
        return content
    text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    return "\n".join(" ".join(line.split()) for line in text.splitlines()).encode()
