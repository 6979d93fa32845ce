#include "navigation/bank.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace alirod {
namespace {

// Weighing. These are judgements, which benchmarks/sensors.py checks on cameras that share no model with the bank.
constexpr double EVIDENCE = 0.5;  // of each log likelihood counts, because a camera's squared error is 2·χ²₁, not χ²₂
constexpr double FARTHEST_BEHIND = 25;  // no log weight falls farther below the best, so a sensor may change its ways
constexpr int WARM_UP = 12;  // sightings in which the filters find the size of their noise, before they are compared
constexpr double FASTEST_GAIN = 1.5;  // on the best filter in one measurement, so that a brief upset does not unseat it
constexpr double OVERTAKES = FASTEST_GAIN;  // the lead in log weight that makes a filter the centre
constexpr double NEGLIGIBLE = 0.02;         // of the greatest weight: such a filter is left out of the estimate
// The log odds with which a point target is presumed, when one is. The first is that of a 4σ event.
constexpr double POINT_ODDS = 8;
constexpr double LEAST_POINT_ODDS = 1.5, LEAST_POINT_ODDS_AT_CONTACT = 4;  // to which a spot that is found lowers them
constexpr double REFUTED = 0.2;  // of the greatest weight: what a spot must reach to refute a presumed point
constexpr double SURELY_EXTENDED = 0.999;  // the probability from which the target is given a size
constexpr double LIKELY_EXTENDED = 0.95;   // and that from which its spot may excuse a surprise
constexpr double ROOM = 20;  // σ of a large spot: any nearer, a fault of that size leaves the cone
constexpr double SIZE_SHOWS = 100;  // m: a spot that moves by a metre then fills a hundred times a usual camera's σ
constexpr double UNREFUTED = 5;  // of log weight behind the best: a little more than a tumble's prior odds
constexpr double NEVER = -std::numeric_limits<double>::infinity();

}  // namespace

Bank::Bank(const Model& model, const Priors<NoiseShape>& shapes, const Priors<Spacecraft>& spacecraft_models,
           bool presume_point, const Belief<HANDED_OVER>& handover, double mean_motion)
    : model_(model), presume_point_(presume_point) {
  const auto add = [&](int shape, int spacecraft) {
    const Filter filter(model, shapes.at(shape).first, spacecraft_models.at(spacecraft).first, handover, mean_motion);
    const double odds = shapes[shape].second * spacecraft_models[spacecraft].second;
    entries_.push_back({filter, shape, spacecraft, std::log(odds)});
  };
  for (size_t spacecraft = 0; spacecraft < spacecraft_models.size(); ++spacecraft) add(0, spacecraft);
  for (size_t shape = 1; shape < shapes.size(); ++shape) add(shape, 0);
  hear_witnesses();
}

// The filters are close, so all are linearised about the centre's path.
void Bank::coast(const Coast& coast, const Matrix<6>& to_offset, const Matrix<6>& to_state,
                 const Disturbance& disturbance) {
  Step step;
  step.duration = coast.duration;
  step.transition = to_state * coast.transition * to_offset;
  step.remainder = to_state * coast.end.offset() - step.transition * centre().mean.head<MOTION>();
  step.by_drag = to_state * coast.by_drag;
  const Matrix<6> noise = to_state * coast.noise * to_state.transpose();
  step.noise = (noise + noise.transpose()) / 2;
  coast_by(step, disturbance);
}

// An impulse of variance σ², at a uniformly random time in a span T, has the covariance of white noise of density σ²/T.
void Bank::coast_by(const Step& step, Disturbance disturbance) {
  record(Coasted{step, disturbance});
  if (fault_.kick) disturbance.white_density += square(fault_.kick) / step.duration;
  for (Entry& entry : entries_) entry.filter.coast(model_, step, disturbance);
}

void Bank::record(const Event& event) {
  if (record_) record_->push_back(event);
}

void Bank::begin(const Fault& fault) {
  fault_ = fault;
  record_.emplace();
  for (Entry& entry : entries_) entry.filter.suffer(fault);
}

std::vector<Innovation> Bank::follow(const Bank& other, const Fault& fault) {
  begin(fault);
  record_.reset();
  std::vector<Innovation> innovations;
  for (const Event& event : other.record_.value()) {
    if (const auto* coasted = std::get_if<Coasted>(&event)) coast_by(coasted->step, coasted->disturbance);
    if (const auto* change = std::get_if<Matrix<6>>(&event)) change_frame(*change);
    if (const auto* burned = std::get_if<Burned>(&event)) burn(burned->commanded, burned->by_thruster);
    if (const auto* sighting = std::get_if<Sighting>(&event)) innovations.push_back(update(*sighting));
    if (const auto* ranged = std::get_if<Ranged>(&event)) update_range(ranged->distance, ranged->variance);
  }
  return innovations;
}

Bank Bank::alone() const {
  Bank lone = *this;
  lone.entries_ = std::vector<Entry>{entries_[judge()]};
  lone.centre_ = 0;
  lone.testimony_ = 0;
  lone.presume_point_ = !lone.centre().spacecraft.extended();
  return lone;
}

void Bank::change_frame(const Matrix<6>& change) {
  record(change);
  for (Entry& entry : entries_) entry.filter.change_frame(change);
}

void Bank::burn(const Vector<3>& commanded, const Matrix<3, 4>& by_thruster) {
  record(Burned{commanded, by_thruster});
  if (fault_.unfired) return;
  for (Entry& entry : entries_) entry.filter.burn(commanded, by_thruster);
}

Innovation Bank::update(const Sighting& sighting) {
  record(sighting);
  if (fault_.blind) {
    Innovation unused = Filter(entries_[best()].filter).update(model_, sighting);
    unused.accepted = false;
    return unused;
  }
  std::vector<Innovation> innovations;
  for (Entry& entry : entries_) innovations.push_back(entry.filter.update(model_, sighting));
  const Innovation verdict = weigh(innovations);
  sightings_ += std::any_of(innovations.begin(), innovations.end(), [](const auto& each) { return each.accepted; });
  recentre();
  rule_out_large_targets();
  return verdict;
}

// A target that still looks like a point from so near is not a large one. The filters that take it for one could then
// win only by following the errors of the thrusters, which the inquest would never get to hear of.
void Bank::rule_out_large_targets() {
  if (!presume_point_ || centre().spacecraft.extended() || rows<POSITION>(centre().mean).norm() > SIZE_SHOWS) return;
  const double stated = centre().spacecraft.spot_size;
  const auto is_large = [&](const Entry& entry) { return entry.filter.spacecraft.spot_size > stated; };
  centre_ -= std::count_if(entries_.begin(), entries_.begin() + centre_, is_large);
  entries_.erase(std::remove_if(entries_.begin(), entries_.end(), is_large), entries_.end());
}

Innovation Bank::update_range(double distance, double variance) {
  record(Ranged{distance, variance});
  std::vector<Innovation> innovations;
  for (Entry& entry : entries_) innovations.push_back(entry.filter.update_range(model_, distance, variance));
  return weigh(innovations);
}

// An outlier is as likely under one filter as under another: as a measurement at the best one's gate.
Innovation Bank::weigh(const std::vector<Innovation>& innovations) {
  const Innovation verdict = excused(innovations);
  if (sightings_ < WARM_UP || entries_.size() == 1) return verdict;
  const Innovation& leader = innovations[sharpest()];
  const double as_outlier = leader.log_density - model_.gate / 2;
  const auto likelihood = [&](const Innovation& each) {
    return each.accepted ? std::max(each.log_density - each.nis / 2, as_outlier) : as_outlier;
  };
  double greatest = NEVER;
  for (size_t k = 0; k < innovations.size(); ++k) {
    entries_[k].log_weight += std::min(EVIDENCE * (likelihood(innovations[k]) - likelihood(leader)), FASTEST_GAIN);
    greatest = std::max(greatest, entries_[k].log_weight);
  }
  for (Entry& entry : entries_) entry.log_weight = std::max(entry.log_weight - greatest, -FARTHEST_BEHIND);
  hear_witnesses();
  return verdict;
}

// A tumble takes many sightings to win the bank over. Until it is refuted, what it predicts well is no sign of a fault.
Innovation Bank::excused(const std::vector<Innovation>& innovations) const {
  const auto likelihood = [](const Innovation& each) { return each.log_density - each.nis / 2; };
  const int place = judge();
  Innovation verdict = innovations[place];
  if (entries_[place].filter.spacecraft.tumbles()) return verdict;
  for (size_t k = 0; k < entries_.size(); ++k) {
    const bool is_heard = entries_[k].filter.spacecraft.spot == Spot::TUMBLING && entries_[k].log_weight > -UNREFUTED;
    if (is_heard && likelihood(innovations[k]) > likelihood(verdict)) verdict = innovations[k];
  }
  return verdict;
}

// The filter whose surprise counts as a sign of a fault. A target that has shown a size has a centre of light that may
// move at any time, as a shadow falls or another face comes into view.
int Bank::judge() const {
  const int found = best();
  const Filter& filter = entries_[found].filter;
  if (!filter.spacecraft.extended() || extended_probability() < LIKELY_EXTENDED) return found;
  for (size_t k = 0; k < entries_.size(); ++k) {
    const Spacecraft& spacecraft = entries_[k].filter.spacecraft;
    const bool has_room = rows<POSITION>(filter.mean).norm() > ROOM * spacecraft.spot_size;
    if (spacecraft.spot == Spot::ROUGH && has_room) return k;
  }
  return found;
}

// The filter that the others are measured against: the best, or the witness to which that owes its place.
int Bank::sharpest() const {
  int found = best();
  if (!entries_[found].filter.spacecraft.tumbles()) return found;
  for (size_t k = 0; k < entries_.size(); ++k) {
    if (entries_[k].filter.spacecraft.tumbles() && entries_[k].log_weight > entries_[found].log_weight) found = k;
  }
  return found;
}

void Bank::hear_witnesses() {
  double rough = -FARTHEST_BEHIND, tumbling = rough;
  for (const Entry& entry : entries_) {
    if (entry.filter.spacecraft.spot == Spot::ROUGH) rough = std::max(rough, entry.log_weight);
    if (entry.filter.spacecraft.tumbles()) tumbling = std::max(tumbling, entry.log_weight);
  }
  testimony_ = tumbling - rough;
}

// The log weight, with the presumption about the target.
//
// A filter with a spot has more freedom than one without, and can gain by it on any noise that the others misjudge. But
// it then finds the spot at the centre. So the presumption of a point gives way only as far as that filter finds the
// spot elsewhere: by the logarithm of its density at no offset (the ratio of Savage and Dickey). Nearer than the
// size of the target its linearisation is poor, and what it finds counts for less.
double Bank::presumed(const Entry& entry) const {
  const Spacecraft& spacecraft = entry.filter.spacecraft;
  if (!spacecraft.extended()) return presume_point_ ? entry.log_weight : NEVER;
  if (spacecraft.spot == Spot::TUMBLING) return NEVER;
  const double weight = entry.log_weight + (spacecraft.spot == Spot::ROUGH ? testimony_ : 0);
  if (!presume_point_) return weight;
  const Vector<3> sight = rows<SPOT>(entry.filter.mean) - rows<POSITION>(entry.filter.mean);
  const double least = sight.norm() < spacecraft.spot_size ? LEAST_POINT_ODDS_AT_CONTACT : LEAST_POINT_ODDS;
  return weight - std::max(POINT_ODDS - entry.filter.spot_significance() / 2, least);
}

int Bank::best() const {
  const auto lighter = [&](const Entry& a, const Entry& b) { return presumed(a) < presumed(b); };
  return std::max_element(entries_.begin(), entries_.end(), lighter) - entries_.begin();
}

// A filter that has overtaken the centre takes its place. The others are changed to differ from it in one way only.
//
// A pair of models that was not being run takes its state from the filter with its spacecraft model, and its noise from
// the one with its noise shape. Its weight is what it would be if the two did not interact.
void Bank::recentre() {
  const int next = best();
  if (presumed(entries_[next]) < presumed(entries_[centre_]) + OVERTAKES) return;
  const Entry old = entries_[centre_], leader = entries_[next];
  for (Entry& entry : entries_) {
    if (entry.spacecraft != old.spacecraft && leader.shape != old.shape) {
      entry.filter.adopt_noise_of(leader.filter);
      entry.shape = leader.shape;
    } else if (entry.shape != old.shape && leader.spacecraft != old.spacecraft) {
      Filter moved = leader.filter;
      moved.adopt_noise_of(entry.filter);
      entry.filter = moved;
      entry.spacecraft = leader.spacecraft;
    } else {
      continue;
    }
    entry.log_weight += leader.log_weight - old.log_weight;
  }
  centre_ = next;
  hear_witnesses();
}

std::vector<double> Bank::weights() const {
  const double greatest = presumed(entries_[best()]);
  std::vector<double> weights;
  bool point_refuted = !presume_point_;
  for (const Entry& entry : entries_) {
    weights.push_back(std::exp(presumed(entry) - greatest));
    point_refuted |= entry.filter.spacecraft.extended() && weights.back() >= REFUTED;
  }
  double sum = 0;
  for (size_t k = 0; k < weights.size(); ++k) {
    const bool unheeded = entries_[k].filter.spacecraft.extended() && !point_refuted;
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
    if (weights[k]) mixed.mean += weights[k] * entries_[k].filter.mean.head<Size>();
  }
  for (size_t k = 0; k < weights.size(); ++k) {
    if (!weights[k]) continue;
    const Filter& filter = entries_[k].filter;
    const Vector<Size> offset = filter.mean.head<Size>() - mixed.mean;
    const Matrix<Size> spread = offset.lazyProduct(offset.transpose());
    mixed.covariance += weights[k] * (filter.covariance.topLeftCorner<Size, Size>() + spread);
  }
  return mixed;
}

Belief<MOTION> Bank::estimate() const { return mixture<MOTION>(weights()); }

Learned Bank::learned() const {
  const std::vector<double> shares = weights();
  Learned learned{mixture<SIZE>(shares), centre().stated_sigma, 0, 0, 0, extended_probability()};
  double noise_scale = 0;
  for (size_t k = 0; k < shares.size(); ++k) {
    const Filter& filter = entries_[k].filter;
    noise_scale += shares[k] * filter.camera_noise.scale();
    learned.correlated_share += shares[k] * filter.shape.correlated_share;
    learned.correlation_time += shares[k] * filter.shape.correlated_share * filter.shape.correlation_time;
  }
  learned.noise_sigma = learned.stated_sigma * std::sqrt(noise_scale);
  if (learned.correlated_share) learned.correlation_time /= learned.correlated_share;
  return learned;
}

// With no presumption about the target.
double Bank::extended_probability() const {
  double extended = 0, all = 0;
  for (const Entry& entry : entries_) {
    const double weight = std::exp(entry.log_weight);
    all += weight;
    if (entry.filter.spacecraft.extended()) extended += weight;
  }
  return extended / all;
}

// Sightings show only the two parts of the offset that lie across them. The third is taken to be like those.
Extent Bank::extent() const {
  const std::vector<double> shares = weights();
  double variance = 0, tumble = 0, spread = 0;
  for (size_t k = 0; k < shares.size(); ++k) {
    const Filter& filter = entries_[k].filter;
    if (!filter.spacecraft.extended()) continue;
    variance += shares[k] * square(filter.spacecraft.spot_size);
    tumble += shares[k] * filter.spacecraft.tumbles();
    spread += shares[k] * filter.spot_spread;
  }
  return {std::sqrt(variance), tumble, extended_probability() > SURELY_EXTENDED ? std::sqrt(1.5 * spread) : 0};
}

}  // namespace alirod
