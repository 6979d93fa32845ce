# A target between 650 and 1390 km high, where Clohessy-Wiltshire motion no longer holds.
/**:
  ros__parameters:
    target.semi_major_axis: 7400.0e+3
    target.eccentricity: 0.05
    chaser.initial_state: [4000.0, 100.0, -50.0, 0.0, 0.0, 0.0]
