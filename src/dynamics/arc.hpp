// A stretch of relative motion with burns, to be read off at any times. alirod_gnc/dynamics/arc.py says what it is for.
#pragma once

#include <vector>

#include "dynamics/propagation.hpp"

namespace alirod {

struct Impulse {
  double time;
  Vector<3> delta_v;  // in LVLH
};

// One integration step. A burn may lie between the end of one and the start of the next.
struct Span {
  Motion start, end;
  double duration;
};

// The offset's transition matrix over a short step, from the variational equation δr̈ = G(t)·δr, where G is the gravity
// gradient at the second spacecraft (Montenbruck and Gill, Satellite Orbits, 2000, chapter 7). Axes are inertial.
Matrix<6> span_transition(const Field& field, const Span& span);

class Arc {
 public:
  // No step is longer than `longest` radians of orbit. The impulses are in order of time.
  Arc(const Field& field, const Vector<6>& target, const Vector<6>& state, double duration,
      const std::vector<Impulse>& impulses, bool mirrored, double longest);

  const std::vector<double>& grid() const { return grid_; }
  const std::vector<Span>& spans() const { return spans_; }

  // The relative state, and in the other six columns its derivatives by the initial one.
  Matrix<6, 7> relative_at(double time);
  Vector<6> orbit_at(double time);

 private:
  // Its rows are a position and a velocity, in inertial axes. Its columns are the target, the offset, and the offset's
  // derivatives by the initial state.
  using Value = Matrix<6, 8>;
  struct Cubic {
    Value start, start_rate, end, end_rate;
  };

  Value interpolated(double time);
  void fit_cubics();

  const Field& field_;
  Vector<6> initial_;
  Matrix<6> to_first_offset_;
  bool mirrored_;
  std::vector<double> grid_{0.0};
  std::vector<Span> spans_;
  std::vector<Cubic> cubics_;  // made when they are first needed
};

}  // namespace alirod
