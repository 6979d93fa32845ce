# The default settings, with only the orbit and the starting point changed: 1 to 8 km ahead.
# For behind, add 'uniform.chaser.initial_state:=[[-8000,-300,-100,0,0,0],[-1000,300,100,0,0,0]]'
runs: 100
uniform:
  chaser.initial_state: [[1000, -300, -100, 0, 0, 0], [8000, 300, 100, 0, 0, 0]]
  target.semi_major_axis: [7000.0e+3, 7400.0e+3]
  target.eccentricity: [0, 0.05]
  target.inclination_deg: [0, 100]
  target.true_anomaly_deg: [0, 360]
require.arrived: 0.99
require.constraint_violations.max: 0
