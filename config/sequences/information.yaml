# Made by: alirod design out:=config/sequences/information.yaml method:=information
#
# information: 5 burns, Δv 0.260 m/s, excursion 99.6 m
# sighting  time (s)  Δv so far (m/s)  predicted σ (m), worst state
#        1         0            0.000  range not observed
#        2       600            0.000  range not observed
#        3      1200            0.061  1235.0
#        4      1800            0.146  63.2
#        5      2400            0.230  29.8
#        6      3000            0.260  20.4
# Expected handover: at sighting 5, t = 2400 s
# A flight that also takes sightings between the burns may hand over sooner.
/**:
  ros__parameters:
    format_version: 2
    excitation.interval: 600.0
    excitation.delta_v: [
      0.0, 0.0, 0.0,
      0.007921490048, 0.005944927995, -0.059761520144,
      0.009823106606, 0.059761520144, 0.059761520144,
      -0.058993796291, 0.059761520144, 0.003583272475,
      -0.011661751649, -0.008578172626, -0.026604142481]
