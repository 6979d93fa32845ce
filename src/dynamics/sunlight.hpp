// The pressure of sunlight on two spheres, in the shadow of a spherical body.
//
//     r̈ = ν·C·p        ν = ½ + (∠(r, p) − asin(R/‖r‖)) / w,  kept between 0 and 1
//
// p is the pressure, as a vector that points away from the Sun, C the coefficient Cr·A/m, and ν the share of the Sun
// that is seen. w is the width of the penumbra, which is the Sun's angular diameter.
// Source: Montenbruck and Gill, Satellite Orbits, section 3.4.
#pragma once

#include <algorithm>
#include <cmath>

#include "dynamics/gravity.hpp"

namespace alirod {

struct Sunlight {
  Vector<3> pressure;  // Pa
  double body_radius, penumbra;
  double target_coefficient, chaser_coefficient;

  // The velocities after sunlight has acted for a short time. Long steps see a penumbra that is as wide as their
  // spacing, so that the impulse does not depend on where in a step the shadow begins.
  Pair kick(const Pair& r, const Pair& v, double duration) const {
    const double width = std::max(penumbra, 2 * std::abs(duration) * of_target(v).norm() / of_target(r).norm());
    const double on_target = target_coefficient * seen(of_target(r), width);
    const double on_chaser = chaser_coefficient * seen(of_chaser(r), width);
    return v + duration * pair(on_target * pressure, (on_chaser - on_target) * pressure);
  }

  double seen(const Vector<3>& r, double width) const {
    const double behind = dot(r, pressure);
    if (behind <= 0) return 1;
    const double from_axis = std::acos(std::min(behind / (r.norm() * pressure.norm()), 1.0));
    const double limb = std::asin(std::min(body_radius / r.norm(), 1.0));
    return std::clamp(0.5 + (from_axis - limb) / width, 0.0, 1.0);
  }
};

}  // namespace alirod
