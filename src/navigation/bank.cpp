#include "navigation/bank.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace alirod {
namespace {

constexpr double EVIDENCE = 0.5;  // of each log likelihood counts, because real noise has heavier tails than a Gaussian
constexpr double FARTHEST_BEHIND = 25;  // no log weight falls farther below the best, so a sensor may change its ways
constexpr int WARM_UP = 12;  // sightings in which the members find the size of their noise, before they are compared
constexpr double FASTEST_GAIN = 1.5;  // on the best member in one measurement, so that a brief upset does not unseat it
constexpr double OVERTAKES = 1.5;     // the lead in log weight with which a member becomes the centre of the cross
constexpr double NEGLIGIBLE = 0.02;   // of the greatest weight: such a member is left out of the estimate
constexpr double POINT_ODDS = 8;      // the log odds with which a point target is presumed, when one is
constexpr double LEAST_POINT_ODDS = 1.5, LEAST_POINT_ODDS_AT_CONTACT = 4;  // to which a spot that is found lowers them
constexpr double REFUTED = 0.2;  // of the greatest weight: what a spot must reach to refute a presumed point
constexpr double NEVER = -std::numeric_limits<double>::infinity();

}  // namespace

Bank::Bank(const Model& model, const Priors<NoiseShape>& shapes, const Priors<World>& worlds, bool presume_point,
           const Belief<HANDED_OVER>& handover, double mean_motion)
    : model_(model), presume_point_(presume_point) {
  const auto add = [&](int shape, int world) {
    const Member member(model, shapes.at(shape).first, worlds.at(world).first, handover, mean_motion);
    entries_.push_back({member, shape, world, std::log(shapes[shape].second * worlds[world].second)});
  };
  for (size_t world = 0; world < worlds.size(); ++world) add(0, world);
  for (size_t shape = 1; shape < shapes.size(); ++shape) add(shape, 0);
}

// The members are close, so all are linearised about the centre's path.
void Bank::coast(const Coast& coast, const Matrix<6>& to_offset, const Matrix<6>& to_state,
                 const Disturbance& disturbance) {
  Step step;
  step.duration = coast.duration;
  step.transition = to_state * coast.transition * to_offset;
  step.remainder = to_state * coast.end.offset() - step.transition * centre().mean.head<6>();
  step.by_drag = to_state * coast.by_drag;
  const Matrix<6> noise = to_state * coast.noise * to_state.transpose();
  step.noise = (noise + noise.transpose()) / 2;
  for (Entry& entry : entries_) entry.member.coast(model_, step, disturbance);
}

void Bank::change_frame(const Matrix<6>& change) {
  for (Entry& entry : entries_) entry.member.change_frame(change);
}

void Bank::burn(const Vector<3>& commanded, const Matrix<3, 4>& by_thruster) {
  for (Entry& entry : entries_) entry.member.burn(commanded, by_thruster);
}

Fit Bank::update(const Sighting& sighting) {
  std::vector<Fit> fits;
  for (Entry& entry : entries_) fits.push_back(entry.member.update(model_, sighting));
  const Fit verdict = weigh(fits);
  sightings_ += std::any_of(fits.begin(), fits.end(), [](const Fit& fit) { return fit.accepted; });
  recentre();
  return verdict;
}

Fit Bank::update_range(double distance, double variance) {
  std::vector<Fit> fits;
  for (Entry& entry : entries_) fits.push_back(entry.member.update_range(model_, distance, variance));
  return weigh(fits);
}

// An outlier is as likely under one member as under another: as a measurement at the best one's gate.
Fit Bank::weigh(const std::vector<Fit>& fits) {
  const Fit& leader = fits[best()];
  if (sightings_ < WARM_UP) return leader;
  const double as_outlier = leader.log_density - model_.gate / 2;
  const auto likelihood = [&](const Fit& fit) {
    return fit.accepted ? std::max(fit.log_density - fit.nis / 2, as_outlier) : as_outlier;
  };
  double greatest = NEVER;
  for (size_t k = 0; k < fits.size(); ++k) {
    entries_[k].log_weight += std::min(EVIDENCE * (likelihood(fits[k]) - likelihood(leader)), FASTEST_GAIN);
    greatest = std::max(greatest, entries_[k].log_weight);
  }
  for (Entry& entry : entries_) entry.log_weight = std::max(entry.log_weight - greatest, -FARTHEST_BEHIND);
  return leader;
}

// The log weight, with the presumption about the target.
//
// A member with a spot has more freedom than one without, and can gain by it on any noise that the others misjudge. But
// it then finds the spot at the centre. So the presumption of a point gives way only as far as that member finds the
// spot elsewhere: by the logarithm of its density at no offset (the ratio of Savage and Dickey). Nearer than the
// size of the target its linearisation is poor, and what it finds counts for less.
double Bank::presumed(const Entry& entry) const {
  if (!entry.member.world.extended()) return presume_point_ ? entry.log_weight : NEVER;
  if (!presume_point_) return entry.log_weight;
  const Vector<3> sight = entry.member.mean.segment<3>(SPOT) - entry.member.mean.segment<3>(POSITION);
  const double least = sight.norm() < model_.target_size ? LEAST_POINT_ODDS_AT_CONTACT : LEAST_POINT_ODDS;
  return entry.log_weight - std::max(POINT_ODDS - entry.member.spot_significance() / 2, least);
}

int Bank::best() const {
  const auto lighter = [&](const Entry& a, const Entry& b) { return presumed(a) < presumed(b); };
  return std::max_element(entries_.begin(), entries_.end(), lighter) - entries_.begin();
}

// Once a member has overtaken the centre, the cross moves to it: the arm that it is not on slides along the other.
//
// A pair that was not flown takes its state from the member with its world, and its noise from the one with its shape.
// Its weight is what it would be if the two did not interact.
void Bank::recentre() {
  const int next = best();
  if (presumed(entries_[next]) < presumed(entries_[centre_]) + OVERTAKES) return;
  const Entry old = entries_[centre_], leader = entries_[next];
  for (Entry& entry : entries_) {
    if (entry.world != old.world && leader.shape != old.shape) {
      entry.member.adopt_noise_of(leader.member);
      entry.shape = leader.shape;
    } else if (entry.shape != old.shape && leader.world != old.world) {
      Member moved = leader.member;
      moved.adopt_noise_of(entry.member);
      entry.member = moved;
      entry.world = leader.world;
    } else {
      continue;
    }
    entry.log_weight += leader.log_weight - old.log_weight;
  }
  centre_ = next;
}

std::vector<double> Bank::weights() const {
  const double greatest = presumed(entries_[best()]);
  std::vector<double> weights;
  bool point_refuted = !presume_point_;
  for (const Entry& entry : entries_) {
    weights.push_back(std::exp(presumed(entry) - greatest));
    point_refuted |= entry.member.world.extended() && weights.back() >= REFUTED;
  }
  double sum = 0;
  for (size_t k = 0; k < weights.size(); ++k) {
    const bool unheeded = entries_[k].member.world.extended() && !point_refuted;
    if (unheeded || weights[k] < NEGLIGIBLE) weights[k] = 0;
    sum += weights[k];
  }
  for (double& weight : weights) weight /= sum;
  return weights;
}

// x̄ = Σ w·x and P̄ = Σ w·(P + (x − x̄)(x − x̄)ᵀ), of the first places of the state.
template <int Size>
Belief<Size> Bank::mixture(const std::vector<double>& weights) const {
  Belief<Size> mixed{Vector<Size>::Zero(), Matrix<Size>::Zero()};
  for (size_t k = 0; k < weights.size(); ++k) {
    if (weights[k]) mixed.mean += weights[k] * entries_[k].member.mean.head<Size>();
  }
  for (size_t k = 0; k < weights.size(); ++k) {
    if (!weights[k]) continue;
    const Member& member = entries_[k].member;
    const Vector<Size> offset = member.mean.head<Size>() - mixed.mean;
    const Matrix<Size> spread = offset.lazyProduct(offset.transpose());
    mixed.covariance += weights[k] * (member.covariance.topLeftCorner<Size, Size>() + spread);
  }
  return mixed;
}

Belief<6> Bank::estimate() const { return mixture<6>(weights()); }

Learned Bank::learned() const {
  const std::vector<double> shares = weights();
  Learned learned{mixture<SIZE>(shares), centre().stated_sigma, 0, 0, 0, 0};
  double noise_scale = 0, unpresumed = 0;
  for (size_t k = 0; k < shares.size(); ++k) {
    const Member& member = entries_[k].member;
    noise_scale += shares[k] * member.camera_noise.scale();
    learned.correlated_share += shares[k] * member.shape.correlated_share;
    learned.correlation_time += shares[k] * member.shape.correlated_share * member.shape.correlation_time;
    const double weight = std::exp(entries_[k].log_weight);
    unpresumed += weight;
    if (member.world.extended()) learned.extended_probability += weight;
  }
  learned.noise_sigma = learned.stated_sigma * std::sqrt(noise_scale);
  if (learned.correlated_share) learned.correlation_time /= learned.correlated_share;
  learned.extended_probability /= unpresumed;
  return learned;
}

}  // namespace alirod
