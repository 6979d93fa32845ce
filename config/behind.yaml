# The chaser starts behind the target, and comes in along a corridor on that side.
/**:
  ros__parameters:
    chaser.initial_state: [-4850.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    safety.axis: [-1.0, 0.0, 0.0]
