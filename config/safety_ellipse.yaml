# A drifting safety ellipse: 200 m radially and 200 m across track, a quarter of an orbit out of phase,
# so that the chaser circles the V-bar. It is 20 m high, and so drifts toward the target by 190 m an orbit.
/**:
  ros__parameters:
    chaser.initial_state: [4000.0, 0.0, 220.0, -0.4852, 0.2257, 0.0]
