#include "dynamics/propagation.hpp"

namespace alirod {
namespace {

// One fourth-order Runge-Kutta-Nyström step of r̈ = f(r).
//
//     a = f(r)        b = f(r + h/2·v + h²/8·a)        c = f(r + h·v + h²/2·b)
//     r ← r + h·v + h²/6·(a + 2b)        v ← v + h/6·(a + 4b + c)
//
// Source: Abramowitz and Stegun, Handbook of Mathematical Functions, section 25.5.
Motion nystrom_step(const Field& field, const Motion& start, double h) {
  const auto& [r, v] = start;
  const Pair a = field.acceleration(r);
  const Pair b = field.acceleration(r + h / 2 * v + h * h / 8 * a);
  const Pair c = field.acceleration(r + h * v + h * h / 2 * b);
  return {r + h * v + h * h / 6 * (a + 2 * b), v + h / 6 * (a + 4 * b + c)};
}

// exp([[0, I], [G, 0]]·h) to third order, for the gravity gradient G.
Matrix<6> step_transition(const Matrix<3>& gradient, double h) {
  const Matrix<3> identity = Matrix<3>::Identity();
  const Matrix<3> diagonal = identity + h * h / 2 * gradient;
  Matrix<6> transition;
  transition << diagonal,     h * identity + h * h * h / 6 * gradient,
                h * gradient, diagonal;
  return transition;
}

// The covariance that white acceleration of unit spectral density adds in a short step.
Matrix<6> step_noise(double h) {
  const Matrix<3> identity = Matrix<3>::Identity();
  Matrix<6> noise;
  noise << h * h * h / 3 * identity, h * h / 2 * identity,
           h * h / 2 * identity,     h * identity;
  return noise;
}

// What `Coast::by_drag` gains in a short step, in the middle of which the target has this position and velocity.
Matrix<6, 4> step_by_drag(const Vector<3>& r, const Vector<3>& v, double h, std::optional<double> sunlit) {
  const Vector<3> along = v.normalized();
  const Vector<6> response = pair(h * h / 2 * along, h * along);
  Matrix<6, 4> gained = response * (Vector<4>() << 1, r.normalized()).finished().transpose();
  if (sunlit) gained.rightCols<3>() << *sunlit * h * h / 2 * Matrix<3>::Identity(), *sunlit * h * Matrix<3>::Identity();
  return gained;
}

}  // namespace

Motion fly(const Field& field, const Drag* drag, Motion motion, double h, int steps, const Sunlight* sunlight) {
  // Drag and sunlight are a millionth of gravity, so half a kick on each side (Strang splitting) is ample.
  const auto half_kick = [&] {
    if (drag) motion.v = drag->kick(motion.r, motion.v, h / 2);
    if (sunlight) motion.v = sunlight->kick(motion.r, motion.v, h / 2);
  };
  for (int step = 0; step < steps; ++step) {
    half_kick();
    motion = nystrom_step(field, motion, h);
    half_kick();
  }
  return motion;
}

Coast linearised_coast(const Field& field, const Motion& start, double duration, int steps,
                       std::optional<double> sunlit) {
  const double h = duration / steps;
  const Matrix<6> noise = step_noise(h);
  Coast coast{duration, start, Matrix<6>::Identity(), Matrix<6, 4>::Zero(), Matrix<6>::Zero()};
  for (int step = 0; step < steps; ++step) {
    const Motion next = nystrom_step(field, coast.end, h);
    const Motion middle{(coast.end.r + next.r) / 2, (coast.end.v + next.v) / 2};
    const Matrix<6> transition = step_transition(field.gradient(middle.r), h);
    coast.transition = transition * coast.transition;
    coast.by_drag = transition * coast.by_drag + step_by_drag(of_target(middle.r), of_target(middle.v), h, sunlit);
    coast.noise = transition * coast.noise * transition.transpose() + noise;
    coast.end = next;
  }
  return coast;
}

}  // namespace alirod
