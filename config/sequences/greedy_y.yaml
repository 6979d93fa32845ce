/**:
  ros__parameters:
    excitation.interval: 600
    excitation.delta_v: [0,0,0, 0,0.05,0.02, 0,-0.06,-0.04, 0,0.06,0.04, 0,-0.06,-0.02]
