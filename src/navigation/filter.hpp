// An extended Kalman filter on bearings and ranges, over the blocks of state.hpp.
//
//     coast:   x ← f(x),    P ← Φ·P·Φᵀ + Q
//     update:  S = H·P·Hᵀ + R,    x ← x + P·Hᵀ·S⁻¹·ν,    P ← P − P·Hᵀ·S⁻¹·H·P
//
// Φ is the transition matrix of the motion f, H the derivative of the measurement by the state, R its variance and ν
// the innovation (Tapley, Schutz and Born, Statistical Orbit Determination, section 4.7).
#pragma once

#include <array>

#include "matrices.hpp"
#include "navigation/hypotheses.hpp"
#include "navigation/noise_level.hpp"
#include "navigation/state.hpp"

namespace alirod {

// A coast in LVLH: x ← Φ·x + remainder + by_drag·(drag, swing).
struct Step {
  double duration;
  Matrix<6> transition;
  Vector<6> remainder;  // what the motion adds that is not linear
  Matrix<6, 4> by_drag;
  Matrix<6> noise;  // the covariance that white acceleration of unit spectral density adds
};

struct Sighting {
  Vector<3> direction;   // unit, from the chaser to the target
  Matrix<2, 3> axes;     // across it
  Matrix<2> by_turn;     // its derivative, along those axes, by a turn of the camera
  double variance;       // as stated
};

// How well a filter predicted a measurement.
struct Innovation {
  Vector<2> vector;      // along the sighting's axes; zero for a range
  double nis;            // normalised innovation squared
  double log_density;    // −½·ln det S, for the innovation's covariance S
  bool accepted;
};

class Filter {
 public:
  Filter(const Model& model, NoiseShape shape, Spacecraft spacecraft, const Belief<HANDED_OVER>& handover,
         double mean_motion);

  void coast(const Model& model, const Step& step, const Disturbance& disturbance);
  void change_frame(const Matrix<6>& change);
  void burn(const Vector<3>& commanded, const Matrix<3, 4>& by_thruster);
  Innovation update(const Model& model, const Sighting& sighting);
  Innovation update_range(const Model& model, double distance, double variance);

  // Allow for the parts of a fault that come at once.
  void suffer(const Fault& fault);

  // The sum over the axes of (the spot's offset / its σ)².
  double spot_significance() const;

  // Keep the motion and the spacecraft model, but take the other filter's model of the camera's noise.
  void adopt_noise_of(const Filter& other);

  NoiseShape shape;
  Spacecraft spacecraft;
  Valves valves;
  Vector<SIZE> mean;
  Matrix<SIZE> covariance;
  NoiseLevel camera_noise, range_noise;
  double stated_sigma = 0;  // of the last sighting
  double spot_spread = 0;   // m², the mean square of the spot's offset across the recent sightings

 private:
  void allow_for_valves(const Vector<3>& commanded);
  void coast_orbit(const Model& model, const Step& step, const Disturbance& disturbance);
  void coast_drag(const Disturbance& disturbance, double duration);
  void coast_spot(double duration);
  void follow_spread(const Sighting& sighting);
  void decay(const Block& part, double kept, double steady_variance);
  void add_variance(const Block& first, const Block& second, double variance);
  template <int Count, int Inputs>
  void transform(const Matrix<Count, Inputs>& by_inputs, const std::array<int, Inputs>& inputs);
  void correct(const Matrix<SIZE, 2>& crosses, const Vector<2>& surprises, bool carried);
  void correct_by_one(const Vector<SIZE>& cross, double surprise, bool carried);

  double swing_sigma_;  // the prior that the swing of drag has been given
  int spreads_ = 0;     // the sightings that `spot_spread` is the mean of
  double renewed_ = 1;  // the share of the correlated noise's variance that is new since the last sighting
};

// The transition and the process noise of (d, ḋ) on one axis, for d̈ + 2ω·ḋ + ω²·d = white noise.
struct Wander {
  Matrix<2> transition, noise;
};
Wander smooth_wander(double rate, double duration);

}  // namespace alirod
