# The paper's case, with our best methods: a chaser at rest 4850 m ahead of a target in low orbit.
# Everything here is also the default.
/**:
  ros__parameters:
    sequence: information
    chaser.initial_state: [4850.0, 0.0, 0.0, 0.0, 0.0, 0.0]
