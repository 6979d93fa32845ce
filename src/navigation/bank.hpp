// A bank of Kalman filters, weighed by how well they predict and mixed into one estimate.
//
// This is multiple-model adaptive estimation (Magill 1965; Bar-Shalom, Li and Kirubarajan, Estimation with Applications
// to Tracking and Navigation, section 11.6). With ν the innovation and S its covariance, each measurement adds
//
//     −½·(νᵀ·S⁻¹·ν + ln det S)
//
// to a filter's log weight. The estimate is the weighted mean of the filters, and its covariance includes their spread.
//
// Each filter assumes one noise shape for the camera and one model of the spacecraft. The sightings tell of these two
// almost separately, so only those filters are run that differ from the best one, the centre, in one of the two.
#pragma once

#include <variant>
#include <vector>

#include "dynamics/propagation.hpp"
#include "navigation/filter.hpp"

namespace alirod {

// A hypothesis with its prior odds. The first of each list makes the first centre.
template <typename Hypothesis>
using Priors = std::vector<std::pair<Hypothesis, double>>;

struct Learned {
  Belief<SIZE> belief;
  double stated_sigma, noise_sigma, correlated_share, correlation_time, extended_probability;
};

// How large the target is, as far as its bright spot shows.
struct Extent {
  double sigma;   // m on each axis: what the filters that make the estimate allow for
  double tumble;  // the share of the estimate that takes the target to tumble
  double reach;   // m: how far from the centre the spot has been found; 0 while the target may be a point
};

class Bank {
 public:
  // No bearing reveals a spot's offset along the orbit. So contact needs `presume_point`: the target is then a point
  // until the sightings refute that. Otherwise the estimate always allows for a spot.
  Bank(const Model& model, const Priors<NoiseShape>& shapes, const Priors<Spacecraft>& spacecraft_models,
       bool presume_point, const Belief<HANDED_OVER>& handover, double mean_motion);

  // The filter about whose path a coast is linearised.
  const Filter& centre() const { return entries_[centre_].filter; }

  // The two matrices take a state to an inertial offset at the start of the coast, and back at its end.
  void coast(const Coast& coast, const Matrix<6>& to_offset, const Matrix<6>& to_state, const Disturbance& disturbance);
  void change_frame(const Matrix<6>& change);
  void burn(const Vector<3>& commanded, const Matrix<3, 4>& by_thruster);

  // Each filter has its own gate. These return the verdict of the best, unless a large spot excuses it.
  Innovation update(const Sighting& sighting);
  Innovation update_range(double distance, double variance);

  // Start an epoch in which this fault is supposed. From then on the bank keeps a record of what it is told.
  void begin(const Fault& fault);
  // Go through the epoch that another bank has recorded, under a fault of its own. That is far quicker than working
  // out the geometry again. Returns how well the best filter predicted each sighting.
  std::vector<Innovation> follow(const Bank& other, const Fault& fault);
  // A bank of only the filter that gives the verdict.
  Bank alone() const;

  Belief<MOTION> estimate() const;
  Learned learned() const;
  Extent extent() const;

 private:
  struct Entry {
    Filter filter;
    int shape, spacecraft;  // their places among the priors
    double log_weight;
  };

  struct Coasted {
    Step step;
    Disturbance disturbance;
  };
  struct Burned {
    Vector<3> commanded;
    Matrix<3, 4> by_thruster;
  };
  struct Ranged {
    double distance, variance;
  };
  using Event = std::variant<Coasted, Matrix<6>, Burned, Sighting, Ranged>;  // the matrix is a change of frame

  void coast_by(const Step& step, Disturbance disturbance);
  void record(const Event& event);
  double presumed(const Entry& entry) const;
  int best() const;
  int judge() const;
  Innovation excused(const std::vector<Innovation>& innovations) const;
  int sharpest() const;
  void hear_witnesses();
  std::vector<double> weights() const;
  double extended_probability() const;
  template <int Size>
  Belief<Size> mixture(const std::vector<double>& weights) const;
  Innovation weigh(const std::vector<Innovation>& innovations);
  void recentre();
  void rule_out_large_targets();

  Model model_;
  bool presume_point_;
  std::vector<Entry> entries_;
  int centre_ = 0;
  int sightings_ = 0;
  double testimony_ = 0;  // the log weight that a rough spot gains from the tumbling ones
  Fault fault_;
  std::optional<std::vector<Event>> record_;
};

}  // namespace alirod
