// Gravity models, each as the pull on the target and the difference between the two spacecraft.
//
// All work in inertial axes, on the target's position r and the chaser's offset d from it. Carrying the offset, not a
// second orbit, keeps micrometres next to thousands of kilometres.
#pragma once

#include <array>
#include <cmath>
#include <complex>

#include "matrices.hpp"

namespace alirod {

// A position, a velocity or an acceleration: the target's in the first three places, and then the offset's.
using Pair = Vector<6>;

inline Pair pair(const Vector<3>& target, const Vector<3>& offset) { return (Pair() << target, offset).finished(); }
inline Vector<3> of_target(const Pair& both) { return both.head<3>(); }
inline Vector<3> of_offset(const Pair& both) { return both.tail<3>(); }
inline Vector<3> of_chaser(const Pair& both) { return both.head<3>() + both.tail<3>(); }

// The symmetric matrix whose upper triangle is that of this one.
inline Matrix<3> symmetric(const Matrix<3>& upper) { return upper.selfadjointView<Eigen::Upper>(); }

// A point mass, exact at any eccentricity and separation. The other models derive from it.
//
//     g(r) = −μ·r/‖r‖³        G(r) = ∂g/∂r = μ·(3·r·rᵀ/‖r‖² − I)/‖r‖³
//
// The target has the acceleration g(r), and the offset has g(r + d) − g(r).
class Field {
 public:
  explicit Field(double mu) : mu_(mu) {}
  virtual ~Field() = default;

  virtual Pair acceleration(const Pair& positions) const {
    const Vector<3> at_target = pull(of_target(positions));
    return pair(at_target, pull(of_chaser(positions)) - at_target);
  }

  // The derivative of the offset's acceleration by the offset.
  virtual Matrix<3> gradient(const Pair& positions) const {
    const Vector<3> r = of_chaser(positions);
    const double n2 = rate_squared(r);
    const Vector<3> outer = 3 * n2 / dot(r, r) * r;
    return symmetric(outer * r.transpose() - n2 * Matrix<3>::Identity());
  }

  // The part of the pull that is not toward the centre, and so turns the orbit's plane.
  virtual Vector<3> off_centre(const Vector<3>&) const { return Vector<3>::Zero(); }

  // n² = μ/‖r‖³
  double rate_squared(const Vector<3>& r) const { return mu_ * std::pow(dot(r, r), -1.5); }

 private:
  Vector<3> pull(const Vector<3>& r) const { return -rate_squared(r) * r; }

  double mu_;
};

// A point mass with the J2 term about the z axis, which adds
//
//     k·((5s² − 1)·x, (5s² − 1)·y, (5s² − 3)·z)        k = 1.5·J2·μ·R²/‖r‖⁵        s = z/‖r‖
//
// Source: Curtis, Orbital Mechanics for Engineering Students, on the perturbation by oblateness.
class OblateField : public Field {
 public:
  OblateField(double mu, double j2, double radius) : Field(mu), strength_(1.5 * j2 * mu * square(radius)) {}

  // What the J2 term adds. It takes complex numbers too, for derivatives by the complex step.
  template <typename Number>
  std::array<Number, 3> perturbation(Number x, Number y, Number z) const {
    const Number r2 = x * x + y * y + z * z;
    const Number k = strength_ * std::pow(r2, -2.5);
    const Number common = k * (5.0 * z * z / r2 - 1.0);
    return {common * x, common * y, (common - 2.0 * k) * z};
  }

  Vector<3> perturbation(const Vector<3>& r) const { return Vector<3>(perturbation(r.x(), r.y(), r.z()).data()); }
  Vector<3> off_centre(const Vector<3>& r) const override { return perturbation(r); }

  Pair acceleration(const Pair& positions) const override {
    const Vector<3> at_target = perturbation(of_target(positions));
    return Field::acceleration(positions) + pair(at_target, perturbation(of_chaser(positions)) - at_target);
  }

  Matrix<3> gradient(const Pair& positions) const override {
    const Vector<3> r = of_chaser(positions);
    const double x = r.x(), y = r.y(), z = r.z(), r2 = dot(r, r);
    const double k = strength_ * std::pow(r2, -2.5), s2 = z * z / r2;
    const double diagonal = k * (5 * s2 - 1), outer = k * (5 - 35 * s2) / r2, polar = 10 * k * z / r2;
    Matrix<3> term;
    term << outer * x * x, outer * x * y, (outer * z + polar) * x,
            0,             outer * y * y, (outer * z + polar) * y,
            0,             0,             (outer * z + 2 * polar) * z;
    Matrix<3> sum = Field::gradient(positions) + diagonal * Matrix<3>::Identity() + term;
    sum(2, 2) -= 2 * k;
    return symmetric(sum);
  }

 private:
  double strength_;
};

// Gravity expanded about a circular orbit, to first order in the offset or to second.
//
// The Taylor series of g(r + d) − g(r), with n² = μ/‖r‖³ and u = r·d/‖r‖², is
//
//     n²·(3u·r − d) + n²·(3u·d + 1.5·(‖d‖²/‖r‖² − 5u²)·r) + …
//
// The first term gives the equations of Clohessy and Wiltshire. In LVLH the second is
// (n²/a)·(3xz, 3yz, 1.5·(x² + y² − 2z²)).
class ExpandedField : public Field {
 public:
  ExpandedField(double mu, bool second_order) : Field(mu), second_order_(second_order ? 1.0 : 0.0) {}

  Pair acceleration(const Pair& positions) const override {
    const Vector<3> r = of_target(positions), d = of_offset(positions);
    const double r2 = dot(r, r), n2 = rate_squared(r);
    const double up = dot(r, d) / r2, size = dot(d, d) / r2;
    const double along_offset = n2 * (3 * up * second_order_ - 1);
    const double along_radius = n2 * (3 * up + 1.5 * (size - 5 * up * up) * second_order_);
    return pair(-n2 * r, along_offset * d + along_radius * r);
  }

  Matrix<3> gradient(const Pair& positions) const override {
    const Vector<3> r = of_target(positions), d = of_offset(positions);
    const double r2 = dot(r, r), n2 = rate_squared(r);
    const double up = dot(r, d) / r2 * second_order_;
    const double diagonal = n2 * (3 * up - 1), mixed = 3 * n2 / r2 * second_order_;
    const Vector<3> outer = n2 * (3 - 15 * up) / r2 * r;
    Matrix<3> cross = mixed * (r * d.transpose() + d * r.transpose()).eval();
    cross.diagonal() = (2 * mixed * r).cwiseProduct(d);
    return symmetric(diagonal * Matrix<3>::Identity() + outer * r.transpose() + cross);
  }

 private:
  double second_order_;  // the weight of the second term
};

// Another model as the chaser sees it: r is now the chaser's own position, and the target is at r − d.
class MirroredField : public Field {
 public:
  explicit MirroredField(const Field& original) : Field(original), original_(original) {}

  Pair acceleration(const Pair& positions) const override {
    return reversed(original_.acceleration(reversed(positions)));
  }

  Matrix<3> gradient(const Pair& positions) const override { return original_.gradient(reversed(positions)); }
  Vector<3> off_centre(const Vector<3>& r) const override { return original_.off_centre(r); }

 private:
  static Pair reversed(const Pair& both) { return pair(of_target(both), -of_offset(both)); }

  const Field& original_;
};

}  // namespace alirod
