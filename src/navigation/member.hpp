// One member of the filter bank: an extended Kalman filter with its own idea of the errors.
#pragma once

#include <array>

#include "matrices.hpp"
#include "navigation/hypotheses.hpp"
#include "navigation/noise_level.hpp"

namespace alirod {

// Where each part of the state starts. The first HANDED_OVER places are those of alirod_gnc/navigation/calibration.py.
constexpr int POSITION = 0, VELOCITY = 3;
constexpr int THRUSTER = 6;  // scale error, then misalignment about the LVLH axes
constexpr int DRAG = 10;     // along-track acceleration of the chaser relative to the target
constexpr int CAMERA = 11;   // rotation about the optical x and y axes
constexpr int HANDED_OVER = 13;
constexpr int NOISE = 13;  // the correlated noise about the same axes, in units of the stated σ
constexpr int SPOT = 15;   // from the target's centre to the bright spot
constexpr int SPOT_VELOCITY = 18;
constexpr int DRAG_SWING = 21;  // b of `Coast::by_drag`
constexpr int SIZE = 24;

template <int Size>
struct Belief {
  Vector<Size> mean;
  Matrix<Size> covariance;
};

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

// How well a member predicted a measurement.
struct Fit {
  Vector<2> innovation;  // along the sighting's axes; zero for a range
  double nis;            // normalised innovation squared
  double log_density;    // −½·ln det S, for the innovation's covariance S
  bool accepted;
};

class Member {
 public:
  Member(const Model& model, NoiseShape shape, World world, const Belief<HANDED_OVER>& handover, double mean_motion);

  void coast(const Model& model, const Step& step, const Disturbance& disturbance);
  void change_frame(const Matrix<6>& change);
  void burn(const Vector<3>& commanded, const Matrix<3, 4>& by_thruster);
  Fit update(const Model& model, const Sighting& sighting);
  Fit update_range(const Model& model, double distance, double variance);

  // The sum over the axes of (the spot's offset / its σ)².
  double spot_significance() const;

  // Keep the motion and the world, but take the other member's idea of the camera's noise.
  void adopt_noise_of(const Member& other);

  NoiseShape shape;
  World world;
  Vector<SIZE> mean;
  Matrix<SIZE> covariance;
  NoiseLevel camera_noise, range_noise;
  double stated_sigma = 0;  // of the last sighting

 private:
  void coast_orbit(const Model& model, const Step& step, const Disturbance& disturbance);
  void coast_drag(const Disturbance& disturbance, double duration);
  void coast_spot(const Model& model, double duration);
  void decay(int start, int count, double kept, double steady_variance);
  void add_variance(int row, int column, int count, double variance);
  template <int Count, int Inputs>
  void transform(const Matrix<Count, Inputs>& by_inputs, const std::array<int, Inputs>& inputs);
  void correct(const Matrix<SIZE, 2>& crosses, const Vector<2>& surprises, bool linear);
  void correct_by_one(const Vector<SIZE>& cross, double surprise, bool linear);

  double swing_sigma_;  // the prior that the swing of drag has been given
  double renewed_ = 1;  // the share of the correlated noise's variance that is new since the last sighting
};

// The transition and the process noise of (d, ḋ) on one axis, for d̈ + 2ω·ḋ + ω²·d = white noise.
struct Wander {
  Matrix<2> transition, noise;
};
Wander smooth_wander(double rate, double duration);

}  // namespace alirod
