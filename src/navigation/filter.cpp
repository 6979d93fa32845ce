#include "navigation/filter.hpp"

#include <algorithm>
#include <cmath>

namespace alirod {
namespace {

constexpr double LINEAR_ANGLE = 0.02;  // rad: to linearise over an angle θ errs by θ²/2, here a usual camera's σ
constexpr double NOTABLY_LESS = 0.9;   // a prior is narrowed only in steps of this factor, since each costs an update
constexpr double FASTEST_FOLLOWED = 5e-3;  // rad/s: a spot that turns faster averages out over IROD's arc
constexpr double WIDEST_SPOT = 6;          // σ of its offset, by which a tumbling spot may miss its prediction
constexpr int SPREAD_MEMORY = 100;         // sightings, as for the size of the noise

// The rows of a mean or a covariance that belong to the vector from the chaser to the bright spot.
template <int Columns>
Matrix<3, Columns> to_spot(const Matrix<SIZE, Columns>& values) {
  return rows<SPOT>(values) - rows<POSITION>(values);
}

// The covariance of the state with that vector.
Matrix<SIZE, 3> with_spot(const Matrix<SIZE>& covariance) {
  return columns<SPOT>(covariance) - columns<POSITION>(covariance);
}

// The transition of (d, ḋ) on one axis, for d̈ + ω²·d = 0.
Wander steady_turn(double rate, double duration) {
  const double cosine = std::cos(rate * duration), sine = std::sin(rate * duration);
  return {(Matrix<2>() << cosine, sine / rate, -rate * sine, cosine).finished(), Matrix<2>::Zero()};
}

}  // namespace

// d has unit variance. This is the Matérn process of order 3/2, the simplest that has a velocity.
Wander smooth_wander(double rate, double duration) {
  const double u = rate * duration, decay = std::exp(-u);
  // 1 − e^(−2u)·(1 + 2u + 2u²), by its series where that would cancel
  const double series = u * u * u * (4.0 / 3 + u * (2.0 / 3 + u * 4 / 15)) * square(decay);
  const double first = u < 1e-3 ? series : 1 - square(decay) * (1 + 2 * u + 2 * u * u);
  const double cross = 2 * rate * square(u * decay);
  Wander wander;
  wander.transition << decay * (1 + u), decay * duration, -decay * rate * u, decay * (1 - u);
  wander.noise << first, cross, cross, square(rate) * (first + 4 * u * square(decay));
  return wander;
}

Filter::Filter(const Model& model, NoiseShape shape, Spacecraft spacecraft, const Belief<HANDED_OVER>& handover,
               double mean_motion)
    : shape(shape), spacecraft(spacecraft), mean(Vector<SIZE>::Zero()), covariance(Matrix<SIZE>::Zero()),
      camera_noise(model.adaptive), range_noise(model.adaptive), swing_sigma_(model.swing_sigma) {
  mean.head<HANDED_OVER>() = handover.mean;
  covariance.topLeftCorner<HANDED_OVER, HANDED_OVER>() = handover.covariance;
  add_variance(CAMERA_NOISE, CAMERA_NOISE, shape.correlated_share * camera_noise.scale());
  add_variance(DRAG_SWING, DRAG_SWING, square(model.swing_sigma));
  if (!spacecraft.extended()) return;

  // IROD locates the spot, and over a long arc partly the centre. The filter allows for either.
  const double spot = square(spacecraft.spot_size), rate = *spacecraft.spot_rate;
  add_variance(SPOT, SPOT, spot);
  add_variance(POSITION, POSITION, 2 * spot);
  add_variance(POSITION, SPOT, spot);
  add_variance(SPOT_VELOCITY, SPOT_VELOCITY, spot * square(rate));
  add_variance(VELOCITY, VELOCITY, spot * (square(std::min(rate, FASTEST_FOLLOWED)) + square(mean_motion)));
}

// Between each state of the first block and its fellow in the second.
void Filter::add_variance(const Block& first, const Block& second, double variance) {
  const int row = first.start, column = second.start;
  for (int k = 0; k < first.size; ++k) {
    covariance(row + k, column + k) += variance;
    covariance(column + k, row + k) = covariance(row + k, column + k);
  }
}

// x ← F·x and P ← F·P·Fᵀ, where F is the identity but for the rows of the first `Count` inputs, which read the inputs.
template <int Count, int Inputs>
void Filter::transform(const Matrix<Count, Inputs>& by_inputs, const std::array<int, Inputs>& inputs) {
  Vector<Count> outputs = Vector<Count>::Zero();
  Matrix<SIZE, Count> crosses = Matrix<SIZE, Count>::Zero();  // of P·Fᵀ
  Matrix<Count> corner = Matrix<Count>::Zero();               // where they cross the rows
  for (int k = 0; k < Inputs; ++k) {
    outputs += by_inputs.col(k) * mean[inputs[k]];
    crosses += covariance.col(inputs[k]).lazyProduct(by_inputs.col(k).transpose());
  }
  for (int k = 0; k < Inputs; ++k) corner += by_inputs.col(k).lazyProduct(crosses.row(inputs[k]));
  for (int k = 0; k < Count; ++k) crosses.row(inputs[k]) = (corner.row(k) + corner.col(k).transpose()) / 2;
  for (int k = 0; k < Count; ++k) {
    mean[inputs[k]] = outputs[k];
    covariance.col(inputs[k]) = crosses.col(k);
    covariance.row(inputs[k]) = crosses.col(k);
  }
}

// A first-order Gauss-Markov process: x ← kept·x + noise.
void Filter::decay(const Block& part, double kept, double steady_variance) {
  mean.segment(part.start, part.size) *= kept;
  covariance.middleCols(part.start, part.size) *= kept;
  covariance.middleRows(part.start, part.size) *= kept;
  add_variance(part, part, steady_variance * (1 - square(kept)));
}

void Filter::coast(const Model& model, const Step& step, const Disturbance& disturbance) {
  coast_orbit(model, step, disturbance);
  coast_drag(disturbance, step.duration);
  if (spacecraft.spot_rate.value_or(0) > 0) coast_spot(step.duration);
  add_variance(BORESIGHT, BORESIGHT, model.camera_drift * step.duration);
  const double kept = shape.correlation(step.duration);
  decay(CAMERA_NOISE, kept, shape.correlated_share * camera_noise.scale());
  renewed_ = 1 - (1 - renewed_) * square(kept);
}

void Filter::coast_orbit(const Model& model, const Step& step, const Disturbance& disturbance) {
  Matrix<6, 10> by_inputs;
  by_inputs << step.transition, step.by_drag;
  by_inputs.col(MOTION) *= disturbance.drag_weight;
  transform<6, 10>(by_inputs, places<POSITION, VELOCITY, DRAG, DRAG_SWING>());
  mean.head<MOTION>() += step.remainder;
  covariance.topLeftCorner<MOTION, MOTION>() += disturbance.white_density * step.noise;
  const Matrix<6> steady = step.by_drag.col(0) * step.by_drag.col(0).transpose();
  covariance.topLeftCorner<MOTION, MOTION>() += disturbance.along_density / step.duration * steady;
  add_variance(POSITION, POSITION, model.position_noise * step.duration);
}

// Drag's swing is in proportion to drag, so its prior narrows as drag turns out to be small. Going from σ₁ to σ₂ is
// the same as measuring a swing of zero with the variance 1/(σ₂⁻² − σ₁⁻²).
void Filter::coast_drag(const Disturbance& disturbance, double duration) {
  add_variance(DRAG, DRAG, disturbance.drag_walk * duration);
  decay(DRAG_SWING, std::exp(-duration / disturbance.swing_time), square(disturbance.swing_sigma));
  if (disturbance.swing_sigma >= NOTABLY_LESS * swing_sigma_) return;
  const double variance = 1 / (1 / square(disturbance.swing_sigma) - 1 / square(swing_sigma_));
  swing_sigma_ = disturbance.swing_sigma;
  for (int k = DRAG_SWING.start; k < DRAG_SWING.end(); ++k) {
    const double sigma = std::sqrt(covariance(k, k) + variance);
    correct_by_one(covariance.col(k) / sigma, -mean[k] / sigma, true);
  }
}

// A spot of size s that wanders at the rate ω has the spectrum 4ω³s²/(ω² + Ω²)², and so could win by following any
// smooth part of the camera's noise. Its mimic has the same ω³s², and so the same spectrum at high frequencies, but is
// never larger in angle than that noise. The spot must then win by what no noise does: growing as 1/range.
void Filter::coast_spot(double duration) {
  double size = spacecraft.spot_size, rate = *spacecraft.spot_rate;
  if (spacecraft.spot == Spot::ROUGH) return decay(SPOT, std::exp(-rate * duration), square(size));
  if (spacecraft.spot == Spot::MIMIC) {
    const double noise_angle = stated_sigma * std::sqrt(camera_noise.scale());
    size = std::clamp(noise_angle * rows<POSITION>(mean).norm(), 1e-9 * size, size);
    rate *= std::cbrt(square(spacecraft.spot_size / size));
  }
  const auto [transition, noise] =
      spacecraft.spot == Spot::SUNLIT ? steady_turn(rate, duration) : smooth_wander(rate, duration);
  for (int axis = 0; axis < 3; ++axis) transform<2, 2>(transition, {SPOT.start + axis, SPOT_VELOCITY.start + axis});
  const double variance = square(size);
  add_variance(SPOT, SPOT, variance * noise(0, 0));
  add_variance(SPOT, SPOT_VELOCITY, variance * noise(0, 1));
  add_variance(SPOT_VELOCITY, SPOT_VELOCITY, variance * noise(1, 1));
}

void Filter::change_frame(const Matrix<6>& change) { transform<6, 6>(change, places<POSITION, VELOCITY>()); }

void Filter::burn(const Vector<3>& commanded, const Matrix<3, 4>& by_thruster) {
  Matrix<3, 7> by_inputs;
  by_inputs << Matrix<3>::Identity(), by_thruster;
  transform<3, 7>(by_inputs, places<VELOCITY, THRUSTERS>());
  rows<VELOCITY>(mean) += commanded;
  add_variance(VELOCITY, VELOCITY, square(spacecraft.burn_noise) * commanded.squaredNorm());
  if (valves.pulse || valves.tail) allow_for_valves(commanded);
}

// The rounding of each axis is averaged over the doubt of the pulse. So a burn of a few pulses is known closely unless
// it falls between two counts, and a long one errs uniformly by half a pulse.
void Filter::allow_for_valves(const Vector<3>& commanded) {
  constexpr int SAMPLES = 16;
  Vector<3> sum = Vector<3>::Zero(), squares = Vector<3>::Zero();
  for (int k = 0; k < SAMPLES; ++k) {
    const double factor = std::exp(valves.doubt * std::sqrt(12.0) * ((k + 0.5) / SAMPLES - 0.5));
    Vector<3> fired = commanded;
    if (valves.pulse) fired = (commanded / (factor * valves.pulse)).array().round() * factor * valves.pulse;
    if (fired.norm() > 0) fired *= 1 + factor * valves.tail / fired.norm();
    sum += fired - commanded;
    squares += (fired - commanded).cwiseAbs2();
  }
  const Vector<3> error = sum / SAMPLES;
  const double least = square(valves.doubt * std::max(valves.pulse, valves.tail)) / SAMPLES;
  rows<VELOCITY>(mean) += error;
  for (int k = 0; k < 3; ++k) {
    covariance(VELOCITY.start + k, VELOCITY.start + k) += squares[k] / SAMPLES - square(error[k]) + least;
  }
}

void Filter::suffer(const Fault& fault) {
  if (fault.valves) valves = *fault.valves;
  if (fault.jump) add_variance(BORESIGHT, BORESIGHT, square(fault.jump));
  if (!fault.rescale) return;
  const Vector<MOTION> error = fault.rescale * mean.head<MOTION>();
  covariance.topLeftCorner<MOTION, MOTION>() += error * error.transpose();
}

// Near the target the predicted direction may be far out, or undefined, and is no place to linearise. The sighting
// then says that the position has no part across it, which is linear at any range.
//
// A tumbling spot is linearised as if it were at the centre. Otherwise the filter would shorten the range, for a spot
// that is nearer needs less of an offset to fill the same angle.
Innovation Filter::update(const Model& model, const Sighting& sighting) {
  const Vector<3> sight = to_spot(mean);
  const Matrix<SIZE, 3> with_sight = with_spot(covariance);
  const double spread = std::abs(to_spot(with_sight).trace()), ahead = sight.dot(sighting.direction);
  const bool located = sight.squaredNorm() > 4 * spread;
  const double widest = LINEAR_ANGLE + (spacecraft.tumbles() ? WIDEST_SPOT * spacecraft.spot_size / sight.norm() : 0);
  const bool linear = located && ahead > std::cos(std::min(widest, 1.0)) * sight.norm();
  const double range = std::sqrt(sight.squaredNorm() + (linear ? 0 : spread));
  const Vector<3> unit = sight / range;
  const Vector<2> predicted = sighting.axes * unit;

  // The measurement's derivative H has three parts: by the sight, by the bias and by the correlated noise.
  Matrix<2, 3> by_sight = sighting.axes / range;
  const Vector<3> along = spacecraft.tumbles() ? Vector<3>(-rows<POSITION>(mean).normalized()) : unit;
  if (linear) by_sight -= sighting.axes * along * along.transpose() / range;
  const double sigma = stated_sigma = std::sqrt(sighting.variance);
  const Vector<2> turn = rows<BORESIGHT>(mean) + sigma * rows<CAMERA_NOISE>(mean);
  const Vector<2> miss = -predicted - sighting.by_turn * turn;
  const Matrix<SIZE, 2> with_turn = columns<BORESIGHT>(covariance) + sigma * columns<CAMERA_NOISE>(covariance);
  const Matrix<SIZE, 2> crosses =
      with_sight.lazyProduct(by_sight.transpose()) + with_turn.lazyProduct(sighting.by_turn.transpose());  // P·Hᵀ
  const Matrix<2> of_turn = rows<BORESIGHT>(crosses) + sigma * rows<CAMERA_NOISE>(crosses);
  const Matrix<2> doubt = by_sight * to_spot(crosses) + sighting.by_turn * of_turn;  // H·P·Hᵀ

  // The error of range times the error across it matters in the last centimetres.
  const double second_order = linear ? doubt.trace() * spread / square(range) : 0;
  const double share = shape.correlated_share, noise = sighting.variance * camera_noise.scale();
  const double glint = spacecraft.spot == Spot::ROUGH ? square(spacecraft.spot_size / range) : 0;
  const double white = (1 - share) * noise + second_order + glint;
  const double s11 = std::abs(doubt(0, 0)) + white, s12 = doubt(0, 1), s22 = std::abs(doubt(1, 1)) + white;

  // With S = L·Lᵀ, multiplying by L⁻¹ leaves two independent innovations of unit variance.
  const double first = 1 / std::sqrt(s11), second = 1 / std::sqrt(std::max(s22 - s12 * s12 / s11, white));
  Matrix<2> whitener;
  whitener << first, 0, -second * s12 / s11, second;
  const Vector<2> surprises = whitener * miss;
  double nis = surprises.squaredNorm();
  if (located && ahead <= 0) nis = std::max(nis, 4 / std::max(s11, s22));

  const bool accepted = nis <= model.gate;
  const double fresh_share = 2 * noise * (1 - share + share * renewed_) / (s11 + s22);
  camera_noise.learn(nis / 2, fresh_share, accepted, model.most_noise);
  if (accepted) {
    correct(crosses.lazyProduct(whitener.transpose()), surprises, linear && model.adaptive);
    renewed_ = 0;
    if (spacecraft.extended()) follow_spread(sighting);
  }
  return {miss, nis, std::log(first * second), accepted};
}

// A rough spot's offset is not all in the state, so it is taken as the centre's distance from the sighting's line.
void Filter::follow_spread(const Sighting& sighting) {
  Vector<2> across = sighting.axes * rows<SPOT>(mean);
  if (spacecraft.spot == Spot::ROUGH) {
    const double distance = rows<POSITION>(mean).norm();
    across = sighting.axes * rows<POSITION>(mean) - distance * sighting.by_turn * rows<BORESIGHT>(mean);
  }
  spreads_ = std::min(spreads_ + 1, SPREAD_MEMORY);
  spot_spread += (across.squaredNorm() - spot_spread) / spreads_;
}

Innovation Filter::update_range(const Model& model, double distance, double variance) {
  const double predicted = std::max(rows<POSITION>(mean).norm(), 1e-9);
  const Vector<3> unit = rows<POSITION>(mean) / predicted;
  const Vector<SIZE> cross = columns<POSITION>(covariance).lazyProduct(unit);
  const double noise = variance * range_noise.scale();
  const double sigma = std::sqrt(std::abs(rows<POSITION>(cross).dot(unit)) + noise);
  const double surprise = (distance - predicted) / sigma, nis = square(surprise);
  const bool accepted = nis <= model.gate;
  range_noise.learn(nis, noise / square(sigma), accepted, model.most_noise);
  if (accepted) correct_by_one(cross / sigma, surprise, predicted > 2 * sigma && model.adaptive);
  return {Vector<2>::Zero(), nis, -std::log(sigma), accepted};
}

// The Kalman update for whitened measurements: with C = P·Hᵀ·L⁻ᵀ, x ← x + C·L⁻¹·ν and P ← P − C·Cᵀ.
//
// Bearings cannot tell the state x from λ·x, so the covariance is long in the direction of x. If it stayed put while
// x moved by δ, the next sighting would seem to reveal the range. So it is carried along by J = I + δ·gᵀ, where g is
// the gradient of the logarithm of the range, as it would be in the modified polar coordinates of Aidala and Hammel
// (1983). It is not `carried` in the textbook filter, nor after an update that was linearised about the sighting.
void Filter::correct(const Matrix<SIZE, 2>& crosses, const Vector<2>& surprises, bool carried) {
  const Vector<SIZE> change = crosses.lazyProduct(surprises);
  const double with_offset = !spacecraft.tumbles();  // a tumbling spot's offset counts as an angle: see `update`
  const auto sight_in = [&](const Vector<SIZE>& values) -> Vector<3> {
    return with_offset * rows<SPOT>(values) - rows<POSITION>(values);
  };
  const Vector<3> sight = sight_in(mean);
  mean += change;
  covariance -= crosses.lazyProduct(crosses.transpose());
  if (!carried || sight_in(change).norm() >= sight.norm() / 2) return;

  Vector<SIZE> move = change;  // of the parts that would grow in proportion if the whole relative orbit were larger
  for (const Block& part : BLOCKS) {
    if (part.is_angle) move.segment(part.start, part.size).setZero();
  }
  rows<SPOT>(move) *= with_offset;
  rows<SPOT_VELOCITY>(move) *= with_offset;
  const Vector<3> by_sight = sight / sight.squaredNorm();
  const Matrix<SIZE, 3> with_sight = with_offset * columns<SPOT>(covariance) - columns<POSITION>(covariance);
  Vector<SIZE> with_range = with_sight.lazyProduct(by_sight);
  with_range += move * (by_sight.dot(sight_in(with_range)) / 2);
  covariance += move.lazyProduct(with_range.transpose()) + with_range.lazyProduct(move.transpose());
}

void Filter::correct_by_one(const Vector<SIZE>& cross, double surprise, bool carried) {
  correct((Matrix<SIZE, 2>() << cross, Vector<SIZE>::Zero()).finished(), {surprise, 0}, carried);
}

double Filter::spot_significance() const {
  const Vector<SIZE> variances = covariance.diagonal();
  return rows<SPOT>(mean).cwiseAbs2().cwiseQuotient(rows<SPOT>(variances)).sum();
}

void Filter::adopt_noise_of(const Filter& other) {
  shape = other.shape;
  camera_noise = other.camera_noise;
  renewed_ = other.renewed_;
  decay(CAMERA_NOISE, 0, shape.correlated_share * camera_noise.scale());
}

}  // namespace alirod
