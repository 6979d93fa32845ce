#include "navigation/member.hpp"

#include <algorithm>
#include <cmath>

namespace alirod {
namespace {

constexpr double LINEAR_ANGLE = 0.02;  // rad: a larger innovation is too large to linearise
constexpr double NOTABLY_LESS = 0.9;   // a prior is narrowed in steps of at least this factor

// The rows of a mean or a covariance that belong to the vector from the chaser to the bright spot.
template <int Columns>
Matrix<3, Columns> to_spot(const Matrix<SIZE, Columns>& values) {
  return values.template middleRows<3>(SPOT) - values.template middleRows<3>(POSITION);
}

// The covariance of the state with that vector.
Matrix<SIZE, 3> with_spot(const Matrix<SIZE>& covariance) {
  return covariance.middleCols<3>(SPOT) - covariance.middleCols<3>(POSITION);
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

Member::Member(const Model& model, NoiseShape shape, World world, const Belief<HANDED_OVER>& handover,
               double mean_motion)
    : shape(shape), world(world), mean(Vector<SIZE>::Zero()), covariance(Matrix<SIZE>::Zero()),
      swing_sigma_(model.swing_sigma) {
  mean.head<HANDED_OVER>() = handover.mean;
  covariance.topLeftCorner<HANDED_OVER, HANDED_OVER>() = handover.covariance;
  add_variance(NOISE, NOISE, 2, shape.correlated_share * camera_noise.scale());
  add_variance(DRAG_SWING, DRAG_SWING, 3, square(model.swing_sigma));
  if (!world.extended()) return;

  // IROD locates the spot, and over a long arc partly the centre. The member allows for either.
  const double spot = square(model.target_size), rate_squared = square(*world.spot_rate);
  add_variance(SPOT, SPOT, 3, spot);
  add_variance(POSITION, POSITION, 3, 2 * spot);
  add_variance(POSITION, SPOT, 3, spot);
  add_variance(SPOT_VELOCITY, SPOT_VELOCITY, 3, spot * rate_squared);
  add_variance(VELOCITY, VELOCITY, 3, spot * (rate_squared + square(mean_motion)));
}

// Between each of `count` states from `row` on, and its fellow from `column` on.
void Member::add_variance(int row, int column, int count, double variance) {
  for (int k = 0; k < count; ++k) {
    covariance(row + k, column + k) += variance;
    covariance(column + k, row + k) = covariance(row + k, column + k);
  }
}

// x ← F·x and P ← F·P·Fᵀ, where F is the identity but for the rows of the first `Count` inputs, which read the inputs.
template <int Count, int Inputs>
void Member::transform(const Matrix<Count, Inputs>& by_inputs, const std::array<int, Inputs>& inputs) {
  Vector<Count> outputs = Vector<Count>::Zero();
  Matrix<SIZE, Count> columns = Matrix<SIZE, Count>::Zero();  // of P·Fᵀ
  Matrix<Count> corner = Matrix<Count>::Zero();               // where they cross the rows
  for (int k = 0; k < Inputs; ++k) {
    outputs += by_inputs.col(k) * mean[inputs[k]];
    columns += covariance.col(inputs[k]).lazyProduct(by_inputs.col(k).transpose());
  }
  for (int k = 0; k < Inputs; ++k) corner += by_inputs.col(k).lazyProduct(columns.row(inputs[k]));
  for (int k = 0; k < Count; ++k) columns.row(inputs[k]) = (corner.row(k) + corner.col(k).transpose()) / 2;
  for (int k = 0; k < Count; ++k) {
    mean[inputs[k]] = outputs[k];
    covariance.col(inputs[k]) = columns.col(k);
    covariance.row(inputs[k]) = columns.col(k);
  }
}

// A first-order Gauss-Markov process: x ← kept·x + noise.
void Member::decay(int start, int count, double kept, double steady_variance) {
  mean.segment(start, count) *= kept;
  covariance.middleCols(start, count) *= kept;
  covariance.middleRows(start, count) *= kept;
  add_variance(start, start, count, steady_variance * (1 - square(kept)));
}

void Member::coast(const Model& model, const Step& step, const Disturbance& disturbance) {
  coast_orbit(model, step, disturbance);
  coast_drag(disturbance, step.duration);
  if (world.spot_rate.value_or(0) > 0) coast_spot(model, step.duration);
  add_variance(CAMERA, CAMERA, 2, model.camera_drift * step.duration);
  const double kept = shape.correlation(step.duration);
  decay(NOISE, 2, kept, shape.correlated_share * camera_noise.scale());
  renewed_ = 1 - (1 - renewed_) * square(kept);
}

void Member::coast_orbit(const Model& model, const Step& step, const Disturbance& disturbance) {
  Matrix<6, 10> by_inputs;
  by_inputs << step.transition, step.by_drag;
  by_inputs.col(6) *= disturbance.drag_weight;
  transform<6, 10>(by_inputs, {0, 1, 2, 3, 4, 5, DRAG, DRAG_SWING, DRAG_SWING + 1, DRAG_SWING + 2});
  mean.head<6>() += step.remainder;
  covariance.topLeftCorner<6, 6>() += disturbance.white_density * step.noise;
  const Matrix<6> steady = step.by_drag.col(0) * step.by_drag.col(0).transpose();
  covariance.topLeftCorner<6, 6>() += disturbance.along_density / step.duration * steady;
  add_variance(POSITION, POSITION, 3, model.position_noise * step.duration);
}

// Drag's swing is in proportion to drag, so its prior narrows as drag turns out to be small. Going from σ₁ to σ₂ is
// the same as measuring a swing of zero with the variance 1/(σ₂⁻² − σ₁⁻²).
void Member::coast_drag(const Disturbance& disturbance, double duration) {
  add_variance(DRAG, DRAG, 1, disturbance.drag_walk * duration);
  decay(DRAG_SWING, 3, std::exp(-duration / disturbance.swing_time), square(disturbance.swing_sigma));
  if (disturbance.swing_sigma >= NOTABLY_LESS * swing_sigma_) return;
  const double variance = 1 / (1 / square(disturbance.swing_sigma) - 1 / square(swing_sigma_));
  swing_sigma_ = disturbance.swing_sigma;
  for (int k = DRAG_SWING; k < DRAG_SWING + 3; ++k) {
    const double sigma = std::sqrt(covariance(k, k) + variance);
    correct_by_one(covariance.col(k) / sigma, -mean[k] / sigma, true);
  }
}

// A spot of size s that wanders at the rate ω has the spectrum 4ω³s²/(ω² + Ω²)², and so could win by following any
// smooth part of the camera's noise. Its mimic has the same ω³s², and so the same spectrum at high frequencies, but is
// never larger in angle than that noise. The spot must then win by what no noise does: growing as 1/range.
void Member::coast_spot(const Model& model, double duration) {
  double size = model.target_size, rate = *world.spot_rate;
  if (world.mimic) {
    const double noise_angle = stated_sigma * std::sqrt(camera_noise.scale());
    size = std::clamp(noise_angle * mean.segment<3>(POSITION).norm(), 1e-9 * size, size);
    rate *= std::cbrt(square(model.target_size / size));
  }
  const auto [transition, noise] = smooth_wander(rate, duration);
  for (int axis = 0; axis < 3; ++axis) transform<2, 2>(transition, {SPOT + axis, SPOT_VELOCITY + axis});
  const double variance = square(size);
  add_variance(SPOT, SPOT, 3, variance * noise(0, 0));
  add_variance(SPOT, SPOT_VELOCITY, 3, variance * noise(0, 1));
  add_variance(SPOT_VELOCITY, SPOT_VELOCITY, 3, variance * noise(1, 1));
}

void Member::change_frame(const Matrix<6>& change) { transform<6, 6>(change, {0, 1, 2, 3, 4, 5}); }

void Member::burn(const Vector<3>& commanded, const Matrix<3, 4>& by_thruster) {
  Matrix<3, 7> by_inputs;
  by_inputs << Matrix<3>::Identity(), by_thruster;
  transform<3, 7>(by_inputs, {3, 4, 5, THRUSTER, THRUSTER + 1, THRUSTER + 2, THRUSTER + 3});
  mean.segment<3>(VELOCITY) += commanded;
  add_variance(VELOCITY, VELOCITY, 3, square(world.burn_noise) * commanded.squaredNorm());
}

// Near the target the predicted direction may be far out, or undefined, and is no place to linearise. The sighting
// then says that the position has no part across it, which is linear at any range.
Fit Member::update(const Model& model, const Sighting& sighting) {
  const Vector<3> sight = to_spot(mean);
  const Matrix<SIZE, 3> with_sight = with_spot(covariance);
  const double spread = std::abs(to_spot(with_sight).trace()), ahead = sight.dot(sighting.direction);
  const bool located = sight.squaredNorm() > 4 * spread;
  const bool linear = located && ahead > std::cos(LINEAR_ANGLE) * sight.norm();
  const double range = std::sqrt(sight.squaredNorm() + (linear ? 0 : spread));
  const Vector<3> unit = sight / range;
  const Vector<2> predicted = sighting.axes * unit;

  // The measurement's derivative H has three parts: by the sight, by the bias and by the correlated noise.
  Matrix<2, 3> by_sight = sighting.axes / range;
  if (linear) by_sight -= predicted * unit.transpose() / range;
  const double sigma = stated_sigma = std::sqrt(sighting.variance);
  const Vector<2> turn = mean.segment<2>(CAMERA) + sigma * mean.segment<2>(NOISE);
  const Vector<2> innovation = -predicted - sighting.by_turn * turn;
  const Matrix<SIZE, 2> with_turn = covariance.middleCols<2>(CAMERA) + sigma * covariance.middleCols<2>(NOISE);
  const Matrix<SIZE, 2> crosses =
      with_sight.lazyProduct(by_sight.transpose()) + with_turn.lazyProduct(sighting.by_turn.transpose());  // P·Hᵀ
  const Matrix<2> of_turn = crosses.middleRows<2>(CAMERA) + sigma * crosses.middleRows<2>(NOISE);
  const Matrix<2> doubt = by_sight * to_spot(crosses) + sighting.by_turn * of_turn;  // H·P·Hᵀ

  // The error of range times the error across it matters in the last centimetres.
  const double second_order = linear ? doubt.trace() * spread / square(range) : 0;
  const double share = shape.correlated_share, noise = sighting.variance * camera_noise.scale();
  const double white = (1 - share) * noise + second_order;
  const double s11 = std::abs(doubt(0, 0)) + white, s12 = doubt(0, 1), s22 = std::abs(doubt(1, 1)) + white;

  // With S = L·Lᵀ, multiplying by L⁻¹ leaves two independent innovations of unit variance.
  const double first = 1 / std::sqrt(s11), second = 1 / std::sqrt(std::max(s22 - s12 * s12 / s11, white));
  Matrix<2> whitener;
  whitener << first, 0, -second * s12 / s11, second;
  const Vector<2> surprises = whitener * innovation;
  double nis = surprises.squaredNorm();
  if (located && ahead <= 0) nis = std::max(nis, 4 / std::max(s11, s22));

  const bool accepted = nis <= model.gate;
  const double fresh_share = 2 * noise * (1 - share + share * renewed_) / (s11 + s22);
  camera_noise.learn(nis / 2, fresh_share, accepted, model.most_noise);
  if (accepted) {
    correct(crosses.lazyProduct(whitener.transpose()), surprises, linear);
    renewed_ = 0;
  }
  return {innovation, nis, std::log(first * second), accepted};
}

Fit Member::update_range(const Model& model, double distance, double variance) {
  const double predicted = std::max(mean.segment<3>(POSITION).norm(), 1e-9);
  const Vector<3> unit = mean.segment<3>(POSITION) / predicted;
  const Vector<SIZE> cross = covariance.middleCols<3>(POSITION).lazyProduct(unit);
  const double noise = variance * range_noise.scale();
  const double sigma = std::sqrt(std::abs(cross.segment<3>(POSITION).dot(unit)) + noise);
  const double surprise = (distance - predicted) / sigma, nis = square(surprise);
  const bool accepted = nis <= model.gate;
  range_noise.learn(nis, noise / square(sigma), accepted, model.most_noise);
  if (accepted) correct_by_one(cross / sigma, surprise, predicted > 2 * sigma);
  return {Vector<2>::Zero(), nis, -std::log(sigma), accepted};
}

// The Kalman update for whitened measurements: with C = P·Hᵀ·L⁻ᵀ, x ← x + C·L⁻¹·ν and P ← P − C·Cᵀ.
//
// Bearings cannot tell the state x from λ·x, so the covariance is long in the direction of x. If it stayed put while
// x moved by δ, the next sighting would seem to reveal the range. So it is carried along by J = I + δ·gᵀ, where g is
// the gradient of the logarithm of the range, as it would be in the modified polar coordinates of Aidala and Hammel
// (1983). An update that was not `linear` has its covariance in place already.
void Member::correct(const Matrix<SIZE, 2>& crosses, const Vector<2>& surprises, bool linear) {
  const Vector<SIZE> change = crosses.lazyProduct(surprises);
  const Vector<3> sight = to_spot(mean);
  mean += change;
  covariance -= crosses.lazyProduct(crosses.transpose());
  if (!linear || to_spot(change).norm() >= sight.norm() / 2) return;

  Vector<SIZE> move = change;  // of the parts that would grow in proportion if the whole relative orbit were larger
  move.segment<2>(CAMERA).setZero();
  move.segment<2>(NOISE).setZero();
  const Vector<3> by_sight = sight / sight.squaredNorm();
  Vector<SIZE> with_range = with_spot(covariance).lazyProduct(by_sight);
  with_range += move * (by_sight.dot(to_spot(with_range)) / 2);
  covariance += move.lazyProduct(with_range.transpose()) + with_range.lazyProduct(move.transpose());
}

void Member::correct_by_one(const Vector<SIZE>& cross, double surprise, bool linear) {
  correct((Matrix<SIZE, 2>() << cross, Vector<SIZE>::Zero()).finished(), {surprise, 0}, linear);
}

double Member::spot_significance() const {
  return mean.segment<3>(SPOT).cwiseAbs2().cwiseQuotient(covariance.diagonal().segment<3>(SPOT)).sum();
}

void Member::adopt_noise_of(const Member& other) {
  shape = other.shape;
  camera_noise = other.camera_noise;
  renewed_ = other.renewed_;
  decay(NOISE, 2, 0, shape.correlated_share * camera_noise.scale());
}

}  // namespace alirod
