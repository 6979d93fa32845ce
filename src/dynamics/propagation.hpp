// Stepping the two spacecraft forward in time, in inertial axes.
#pragma once

#include <optional>

#include "dynamics/drag.hpp"
#include "dynamics/gravity.hpp"
#include "dynamics/sunlight.hpp"

namespace alirod {

struct Motion {
  Pair r, v;

  Vector<6> target() const { return pair(of_target(r), of_target(v)); }
  Vector<6> offset() const { return pair(of_offset(r), of_offset(v)); }
};

// The motion after this many steps of length h. There may be no drag, and no sunlight.
Motion fly(const Field& field, const Drag* drag, Motion motion, double h, int steps,
           const Sunlight* sunlight = nullptr);

// A coast under gravity, and how the offset at its end depends on what is not known.
struct Coast {
  double duration;
  Motion end;
  Matrix<6> transition;  // the derivative by the offset at the start
  // The derivative by (β, b), for an acceleration along the track of β + b·r/‖r‖: a steady part, and a swing that
  // peaks once in each orbit, in the inertial direction of b. Above the air, b is the push of sunlight instead: an
  // inertial acceleration, of which the share `sunlit` acts.
  Matrix<6, 4> by_drag;
  Matrix<6> noise;  // the covariance that white acceleration of unit spectral density adds
};

// The steps must be short: the transition matrix errs by a quarter of the square of their angle.
Coast linearised_coast(const Field& field, const Motion& start, double duration, int steps,
                       std::optional<double> sunlit = std::nullopt);

}  // namespace alirod
