// A bank of Kalman filters, weighed by how well they predict and mixed into one estimate.
//
// This is multiple-model adaptive estimation (Magill 1965; Bar-Shalom, Li and Kirubarajan, Estimation with Applications
// to Tracking and Navigation, section 11.6). With ν the innovation and S its covariance, each measurement adds
//
//     −½·(νᵀ·S⁻¹·ν + ln det S)
//
// to a member's log weight. The estimate is the weighted mean of the members, and its covariance includes their spread.
//
// A member pairs a noise shape with a world. The sightings tell of these two almost separately, so the bank need not
// fly every pair. It flies a cross: every world with the best shape so far, and every other shape with the best world.
#pragma once

#include <vector>

#include "dynamics/propagation.hpp"
#include "navigation/member.hpp"

namespace alirod {

// A hypothesis with its prior odds. The first of each list starts at the centre of the cross.
template <typename Hypothesis>
using Priors = std::vector<std::pair<Hypothesis, double>>;

struct Learned {
  Belief<SIZE> belief;
  double stated_sigma, noise_sigma, correlated_share, correlation_time, extended_probability;
};

class Bank {
 public:
  // No bearing reveals a spot's offset along the orbit. So contact needs `presume_point`: the target is then a point
  // until the sightings refute that. Otherwise the estimate always allows for a spot.
  Bank(const Model& model, const Priors<NoiseShape>& shapes, const Priors<World>& worlds, bool presume_point,
       const Belief<HANDED_OVER>& handover, double mean_motion);

  // The member about whose path a coast is linearised.
  const Member& centre() const { return entries_[centre_].member; }

  // The two matrices take a state to an inertial offset at the start of the coast, and back at its end.
  void coast(const Coast& coast, const Matrix<6>& to_offset, const Matrix<6>& to_state, const Disturbance& disturbance);
  void change_frame(const Matrix<6>& change);
  void burn(const Vector<3>& commanded, const Matrix<3, 4>& by_thruster);

  // Each member has its own gate. These return the verdict of the best.
  Fit update(const Sighting& sighting);
  Fit update_range(double distance, double variance);

  Belief<6> estimate() const;
  Learned learned() const;

 private:
  struct Entry {
    Member member;
    int shape, world;  // their places among the priors
    double log_weight;
  };

  double presumed(const Entry& entry) const;
  int best() const;
  std::vector<double> weights() const;
  template <int Size>
  Belief<Size> mixture(const std::vector<double>& weights) const;
  Fit weigh(const std::vector<Fit>& fits);
  void recentre();

  Model model_;
  bool presume_point_;
  std::vector<Entry> entries_;
  int centre_ = 0;
  int sightings_ = 0;
};

}  // namespace alirod
