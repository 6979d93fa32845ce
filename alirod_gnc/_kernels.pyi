"""The types of the compiled module. src/module.cpp binds it, and the headers beside that say what each part does."""

from enum import Enum

from numpy.typing import ArrayLike

from alirod_gnc.arrays import Array, Vector

BLOCKS: dict[str, int]
HANDED_OVER: int

class Field:
    def __init__(self, mu: float, /) -> None: ...
    def accelerations(self, positions: Array, /) -> Array: ...
    def gradients(self, positions: Array, /) -> Array: ...

class OblateField(Field):
    def __init__(self, mu: float, j2: float, radius: float, /) -> None: ...
    def perturbation(self, x: complex, y: complex, z: complex, /) -> Vector: ...
    def perturbations(self, positions: Array, /) -> Array: ...

class ExpandedField(Field):
    def __init__(self, mu: float, second_order: bool, /) -> None: ...

class MirroredField(Field):
    def __init__(self, original: Field, /) -> None: ...

class Drag:
    def __init__(
        self,
        body_radius: float,
        reference_altitude: float,
        density: float,
        scale_height: float,
        target_ballistic: float,
        chaser_ballistic: float,
        /,
    ) -> None: ...

class Sunlight:
    def __init__(
        self, pressure: Array, body_radius: float, penumbra: float, of_target: float, of_chaser: float, /
    ) -> None: ...

class Coast:
    target: Vector
    offset: Vector
    transition: Array
    by_drag: Array
    noise: Array
    def __init__(
        self, field: Field, target: Vector, offset: Vector, duration: float, steps: int, sunlit: float | None = None, /
    ) -> None: ...

class Arc:
    def __init__(
        self,
        field: Field,
        target: Vector,
        state: ArrayLike,
        duration: float,
        burn_times: ArrayLike,
        burns: ArrayLike,
        mirrored: bool,
        longest: float,
        /,
    ) -> None: ...
    def grid(self) -> Array: ...
    def chords(self) -> Array: ...
    def relative_at(self, times: ArrayLike, /) -> Array: ...
    def orbit_at(self, times: ArrayLike, /) -> Array: ...

def span_transitions(field: Field, spans: Array, /) -> Array: ...
def fly(
    field: Field,
    drag: Drag | None,
    target: Vector,
    offset: Vector,
    h: float,
    steps: int,
    sunlight: Sunlight | None = None,
    /,
) -> tuple[tuple[float, ...], tuple[float, ...]]: ...
def fly_paths(
    field: Field, drag: Drag | None, starts: Array, legs: int, steps_per_leg: int, sunlight: Sunlight | None = None, /
) -> Array: ...

class NoiseShape:
    def __init__(self, correlated_share: float, correlation_time: float, /) -> None: ...

class Spot(Enum):
    SMOOTH = 0
    MIMIC = 1
    SUNLIT = 2
    TUMBLING = 3
    ROUGH = 4

class Spacecraft:
    def __init__(
        self, spot_rate: float | None, burn_noise: float, spot: Spot = ..., spot_size: float = 0.0
    ) -> None: ...

class Model:
    def __init__(
        self,
        gate: float,
        most_noise: float = 1.0,
        camera_drift: float = 0.0,
        position_noise: float = 0.0,
        swing_sigma: float = 0.0,
        adaptive: bool = True,
    ) -> None: ...

class Disturbance:
    def __init__(
        self,
        drag_weight: float,
        drag_walk: float,
        swing_sigma: float,
        swing_time: float,
        along_density: float,
        white_density: float,
        /,
    ) -> None: ...

class Valves:
    def __init__(self, pulse: float, tail: float, doubt: float, /) -> None: ...

class Fault:
    def __init__(
        self, kick: float, jump: float, rescale: float, unfired: bool, blind: bool, valves: Valves | None, /
    ) -> None: ...

class Bank:
    def __init__(
        self,
        model: Model,
        shapes: list[tuple[NoiseShape, float]],
        spacecraft_models: list[tuple[Spacecraft, float]],
        presume_point: bool,
        mean: Array,
        covariance: Array,
        mean_motion: float,
        /,
    ) -> None: ...
    def copy(self) -> Bank: ...
    def alone(self) -> Bank: ...
    def begin(self, fault: Fault, /) -> None: ...
    def following(self, other: Bank, fault: Fault, /) -> tuple[Bank, list[tuple[float, float]]]: ...
    def centre(self) -> tuple[Vector, Vector]: ...
    def coast(self, coast: Coast, to_offset: Array, to_state: Array, disturbance: Disturbance, /) -> None: ...
    def change_frame(self, change: Array, /) -> None: ...
    def burn(self, commanded: Vector, by_thruster: Array, /) -> None: ...
    def update(
        self, direction: Vector, axes: Array, by_turn: Array, variance: float, /
    ) -> tuple[Vector, float, bool]: ...
    def update_range(self, distance: float, variance: float, /) -> bool: ...
    def estimate(self) -> tuple[Array, Array]: ...
    def handed_over(self) -> tuple[Array, Array]: ...
    def extent(self) -> tuple[float, float, float]: ...
    def learned(self) -> tuple[Array, Array, float, float, float, float, float]: ...

def smooth_wander(rate: float, duration: float, /) -> tuple[Array, Array]: ...
