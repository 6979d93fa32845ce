#include "dynamics/arc.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <stdexcept>

namespace alirod {
namespace {

constexpr double MOST_STEPS = 1e8;

// The target's LVLH frame, as alirod_gnc/dynamics/frames.py defines it: ρ = C·δr and ρ̇ = C·δv − ω × ρ.
struct Frame {
  Matrix<3> axes, turn;  // C, and the matrix of ω ×

  Frame(const Field& field, const Vector<6>& target) {
    const Vector<3> r = target.head<3>(), momentum = r.cross(Vector<3>(target.tail<3>()));
    const double radius = std::sqrt(dot(r, r)), h = std::sqrt(dot(momentum, momentum));
    const Vector<3> up = r / radius, normal = momentum / h;
    axes << normal.cross(up).transpose(), normal.transpose(), up.transpose();
    const double rate_y = h / square(radius), rate_z = radius * dot(field.off_centre(r), normal) / h;
    turn << 0, -rate_z, rate_y, rate_z, 0, 0, -rate_y, 0, 0;
  }

  template <int Columns>
  Matrix<6, Columns> states(const Matrix<6, Columns>& offsets) const {
    const Matrix<3, Columns> positions = axes.lazyProduct(offsets.template topRows<3>());
    Matrix<6, Columns> both;
    both << positions, axes.lazyProduct(offsets.template bottomRows<3>()) - turn.lazyProduct(positions);
    return both;
  }

  Matrix<6> to_offset() const {
    Matrix<6> matrix;
    matrix << axes.transpose(), Matrix<3>::Zero(), axes.transpose() * turn, axes.transpose();
    return matrix;
  }
};

}  // namespace

// This is the Nyström step of propagation.cpp, applied to each column of the identity.
Matrix<6> span_transition(const Field& field, const Span& span) {
  const auto& [start, end, h] = span;
  const Pair middle = (start.r + end.r) / 2 + h / 8 * (start.v - end.v);  // by cubic interpolation
  const Matrix<3, 6> r = Matrix<6>::Identity().topRows<3>(), v = Matrix<6>::Identity().bottomRows<3>();
  const Matrix<3, 6> a = field.gradient(start.r) * r;
  const Matrix<3, 6> b = field.gradient(middle) * (r + h / 2 * v + h * h / 8 * a).eval();
  const Matrix<3, 6> c = field.gradient(end.r) * (r + h * v + h * h / 2 * b).eval();
  Matrix<6> transition;
  transition << r + h * v + h * h / 6 * (a + 2 * b), v + h / 6 * (a + 4 * b + c);
  return transition;
}

Arc::Arc(const Field& field, const Vector<6>& target, const Vector<6>& state, double duration,
         const std::vector<Impulse>& impulses, bool mirrored, double longest)
    : field_(field), initial_(state), to_first_offset_(Frame(field, target).to_offset()), mirrored_(mirrored) {
  const double sign = mirrored ? -1 : 1, rate = std::sqrt(field.rate_squared(target.head<3>()));
  if (!(duration > 0 && duration * rate / longest < MOST_STEPS)) throw std::domain_error("the arc has no finite length");
  const Vector<6> offset = to_first_offset_ * (sign * state);
  Motion motion{pair(target.head<3>(), offset.head<3>()), pair(target.tail<3>(), offset.tail<3>())};

  const auto coast_until = [&](double until) {
    const double start = grid_.back();
    const int steps = until > start ? std::ceil((until - start) * rate / longest) : 0;
    for (int step = 1; step <= steps; ++step) {
      const double h = (until - start) / steps, time = step < steps ? start + h * step : until;
      spans_.push_back({motion, fly(field, nullptr, motion, h, 1), time - grid_.back()});
      grid_.push_back(time);
      motion = spans_.back().end;
    }
  };
  for (const auto& [time, delta_v] : impulses) {
    if (!(time < duration)) continue;
    coast_until(time);
    const Vector<3> kick = Frame(field, motion.target()).axes.transpose() * delta_v;
    motion.v += mirrored ? pair(kick, -kick) : pair(Vector<3>::Zero(), kick);
  }
  coast_until(duration);
}

void Arc::fit_cubics() {
  const auto fill = [&](Value& value, Value& rate, const Motion& motion, const Matrix<6>& derivatives) {
    const Pair acceleration = field_.acceleration(motion.r);
    value << motion.target(), motion.offset(), derivatives;
    rate << value.bottomRows<3>(), of_target(acceleration), of_offset(acceleration),
        field_.gradient(motion.r) * derivatives.topRows<3>();
  };
  Matrix<6> derivatives = to_first_offset_;
  cubics_.resize(spans_.size());
  for (size_t k = 0; k < spans_.size(); ++k) {
    fill(cubics_[k].start, cubics_[k].start_rate, spans_[k].start, derivatives);
    derivatives = span_transition(field_, spans_[k]) * derivatives;
    fill(cubics_[k].end, cubics_[k].end_rate, spans_[k].end, derivatives);
  }
}

// By the cubic Hermite polynomial. A time outside the arc takes the nearest step.
Arc::Value Arc::interpolated(double time) {
  if (cubics_.empty()) fit_cubics();
  const size_t k = std::lower_bound(grid_.begin() + 1, grid_.end() - 1, time) - (grid_.begin() + 1);
  const Cubic& cubic = cubics_[k];
  const double h = spans_[k].duration, s = (time - grid_[k]) / h, t = 1 - s;
  return (1 + 2 * s) * t * t * cubic.start + h * s * t * t * cubic.start_rate + (1 + 2 * t) * s * s * cubic.end -
         h * t * s * s * cubic.end_rate;
}

Matrix<6, 7> Arc::relative_at(double time) {
  const Value value = interpolated(time);
  Matrix<6, 7> relative = Frame(field_, value.col(0)).states<7>(value.rightCols<7>());
  if (mirrored_) relative.col(0) *= -1;
  if (time == 0) relative.col(0) = initial_;
  return relative;
}

Vector<6> Arc::orbit_at(double time) { return interpolated(time).col(0); }

}  // namespace alirod
