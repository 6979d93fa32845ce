# After ADRAS-J, which inspected a spent upper stage of 11 m by 4 m in 2024. The chaser comes from 30 km to 50 m, flies
# round the stage and leaves, on bearings alone. That stage was nearly still; this one tumbles once in six minutes.
/**:
  ros__parameters:
    target.semi_major_axis: 6978137.0
    target.inclination_deg: 98.2
    target.shape: rocket_body
    target.spin_deg: [0.2, 0.9, 0.4]
    chaser.initial_state: [-30000.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    thruster.noise: 0.01
    thruster.scale_error: 0.02
    camera.bias: 0.0002
    safety.keep_out_radius: 25.0
    safety.axis: [-1.0, 0.0, 0.0]
    mission.legs: [close, around, away]
    leg:
      close: {type: hold, point: [-50.0, 0.0, 0.0], duration: 300.0}
      around: {type: fly_around, range: 50.0, duration: 3000.0}
      away: {type: depart, range: 2000.0}
