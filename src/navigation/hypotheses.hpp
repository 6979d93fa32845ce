// What a filter takes the sensor, the target and the thrusters to be like.
//
// alirod_gnc/navigation/hypotheses.py has the model of a sighting's error, and lists the values that are tried.
#pragma once

#include <cmath>
#include <optional>

namespace alirod {

struct NoiseShape {
  double correlated_share;  // of the noise's variance
  double correlation_time;  // s

  // Between two values of the correlated part, this long apart: exp(−Δt/τ).
  double correlation(double duration) const { return correlation_time ? std::exp(-duration / correlation_time) : 0; }
};

// How the bright spot moves about the target's centre.
enum class Spot {
  SMOOTH,  // it wanders at about its rate, or is steady if that is 0
  MIMIC,   // the target is a point, and it is the camera's noise that wanders like such a spot
  SUNLIT,  // it goes round at just its rate, as the lit side of a target does once an orbit
  // A filter that predicts a tumble well follows its fine detail, and makes too little of its slow part. So each
  // TUMBLING filter is only a witness: its weight goes to the ROUGH one, whose spot may do anything within its size.
  TUMBLING,
  ROUGH,  // a first-order Gauss-Markov process at its rate, and as much white noise
};

// The target as the camera sees it, and the chaser's thrusters.
struct Spacecraft {
  std::optional<double> spot_rate;  // rad/s; none for a point target
  double burn_noise;                // on each axis, as a fraction of the burn
  Spot spot;
  double spot_size;                 // m, the σ of the spot's offset on each axis

  bool extended() const { return spot_rate && spot != Spot::MIMIC; }
  bool tumbles() const { return spot == Spot::TUMBLING || spot == Spot::ROUGH; }
};

// Errors of a fixed size in every burn, in m/s. Each axis is rounded to whole pulses, and the burn then runs on by a tail.
struct Valves {
  double pulse = 0, tail = 0;
  double doubt = 0;  // the σ of each of the two, as a fraction of it
};

// What is supposed to have gone wrong during one epoch. alirod_gnc/navigation/inquest.py chooses among these.
struct Fault {
  double kick = 0;     // m/s, the σ on each axis of a change of velocity, at any time in each of the epoch's coasts
  double jump = 0;     // rad, the σ on each axis of a step in the boresight
  double rescale = 0;  // the σ of an error in the size of the whole relative orbit, as a fraction of it
  bool unfired = false;  // the commanded burns did not happen
  bool blind = false;    // the sightings are not of the target
  std::optional<Valves> valves;  // from now on
};

// What all the filters of a bank take for granted.
struct Model {
  double gate;                 // on the normalised innovation squared
  double most_noise;           // the true σ may be this many times the stated one
  double camera_drift;         // rad²/s, the spectral density of the bias's random walk
  double position_noise;       // m²/s
  double swing_sigma;          // m/s², the σ of drag's swing at the handover
  bool adaptive;               // if not, it is the textbook filter, which believes the stated σ
};

// The forces that the model lacks, as they are thought to be during one coast. See alirod_gnc/navigation/forces.py.
struct Disturbance {
  double drag_weight;    // drag here, over its mean round the orbit
  double drag_walk;      // m²/s⁵, the spectral density of that mean's random walk
  double swing_sigma;    // m/s², the σ of its swing round the orbit
  double swing_time;     // s, the correlation time of that swing
  double along_density;  // m²/s³, of white acceleration along the track
  double white_density;  // m²/s³, of white acceleration on every axis
};

}  // namespace alirod
