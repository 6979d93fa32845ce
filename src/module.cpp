// The Python module `alirod_gnc._kernels`. It only converts: the maths is in dynamics/ and navigation/.
#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "casters.hpp"
#include "dynamics/arc.hpp"
#include "navigation/bank.hpp"

namespace py = pybind11;

namespace alirod {
namespace {

// Short vectors cross as sequences of floats, which is several times quicker than as arrays.
template <int Size>
using Floats = std::array<double, Size>;

template <size_t Size>
Vector<Size> vector(const std::array<double, Size>& floats) {
  return Vector<Size>(floats.data());
}

template <int Size>
py::tuple tuple(const Vector<Size>& values) {
  py::tuple floats(Size);
  for (int k = 0; k < Size; ++k) floats[k] = values[k];
  return floats;
}

py::ssize_t row_count(const Array& table, int width) {
  if (table.ndim() != 2 || table.shape(1) != width) throw py::value_error("expected N × " + std::to_string(width));
  return table.shape(0);
}

// Applies a function of `In` numbers that gives `Out` to each row of a table.
template <int In, int Out, typename Function>
Array by_row(const Array& table, Function function) {
  const py::ssize_t count = row_count(table, In);
  Array results({count, py::ssize_t{Out}});
  for (py::ssize_t row = 0; row < count; ++row) {
    Vector<Out>::Map(results.mutable_data(row)) = function(Vector<In>(table.data(row)));
  }
  return results;
}

// Each row of `starts` holds r, v and the step h. The result is N × (legs + 1) × 2 × 6.
Array fly_paths(const Field& field, const Drag* drag, const Array& starts, int legs, int steps_per_leg,
                const Sunlight* sunlight) {
  const py::ssize_t count = row_count(starts, 13);
  Array paths(std::vector<py::ssize_t>{count, legs + 1, 2, 6});
  for (py::ssize_t row = 0; row < count; ++row) {
    Motion motion{Pair(starts.data(row, 0)), Pair(starts.data(row, 6))};
    for (int leg = 0; leg <= legs; ++leg) {
      if (leg) motion = fly(field, drag, motion, starts.at(row, 12), steps_per_leg, sunlight);
      Pair::Map(paths.mutable_data(row, leg, 0)) = motion.r;
      Pair::Map(paths.mutable_data(row, leg, 1)) = motion.v;
    }
  }
  return paths;
}

Motion motion_of(const Floats<6>& target, const Floats<6>& offset) {
  const Vector<6> first = vector(target), second = vector(offset);
  return {pair(first.head<3>(), second.head<3>()), pair(first.tail<3>(), second.tail<3>())};
}

void bind_dynamics(py::module_& module) {
  py::class_<Field>(module, "Field")
      .def(py::init<double>())
      .def("accelerations", [](const Field& field, const Array& positions) {
        return by_row<6, 6>(positions, [&](const Pair& r) { return field.acceleration(r); });
      })
      .def("gradients", [](const Field& field, const Array& positions) {
        return by_row<6, 9>(positions, [&](const Pair& r) { return Vector<9>(field.gradient(r).data()); });
      });
  py::class_<OblateField, Field>(module, "OblateField")
      .def(py::init<double, double, double>())
      .def("perturbation", &OblateField::perturbation<double>)
      .def("perturbation", &OblateField::perturbation<std::complex<double>>)
      .def("perturbations", [](const OblateField& field, const Array& positions) {
        return by_row<3, 3>(positions, [&](const Vector<3>& r) { return field.perturbation(r); });
      });
  py::class_<ExpandedField, Field>(module, "ExpandedField").def(py::init<double, bool>());
  py::class_<MirroredField, Field>(module, "MirroredField").def(py::init<const Field&>(), py::keep_alive<1, 2>());
  py::class_<Drag>(module, "Drag").def(py::init<double, double, double, double, double, double>());
  py::class_<Sunlight>(module, "Sunlight").def(py::init<Vector<3>, double, double, double, double>());

  py::class_<Coast>(module, "Coast")
      .def(py::init([](const Field& field, const Floats<6>& target, const Floats<6>& offset, double time, int steps,
                       std::optional<double> sunlit) {
        return linearised_coast(field, motion_of(target, offset), time, steps, sunlit);
      }), py::arg(), py::arg(), py::arg(), py::arg(), py::arg(), py::arg("sunlit") = py::none())
      .def_property_readonly("target", [](const Coast& coast) { return tuple(coast.end.target()); })
      .def_property_readonly("offset", [](const Coast& coast) { return tuple(coast.end.offset()); })
      .def_readonly("transition", &Coast::transition)
      .def_readonly("by_drag", &Coast::by_drag)
      .def_readonly("noise", &Coast::noise);

  module.def("fly_paths", &fly_paths, py::arg(), py::arg(), py::arg(), py::arg(), py::arg(),
             py::arg("sunlight") = nullptr);
  module.def("fly", [](const Field& field, const Drag* drag, const Floats<6>& target, const Floats<6>& offset, double h,
                       int steps, const Sunlight* sunlight) {
    const Motion end = fly(field, drag, motion_of(target, offset), h, steps, sunlight);
    return py::make_tuple(tuple(end.target()), tuple(end.offset()));
  }, py::arg(), py::arg(), py::arg(), py::arg(), py::arg(), py::arg(), py::arg("sunlight") = nullptr);
}

// The rows of a result, one for each of some items.
template <int Rows, int Columns, typename Function>
Array stack(py::ssize_t count, Function matrix_of) {
  Array results(std::vector<py::ssize_t>{count, Rows, Columns});
  for (py::ssize_t k = 0; k < count; ++k) {
    const Matrix<Rows, Columns> matrix = matrix_of(k);
    Matrix<Columns, Rows>::Map(results.mutable_data(k)) = matrix.transpose();
  }
  return results;
}

void bind_arc(py::module_& module) {
  py::class_<Arc>(module, "Arc")
      .def(py::init([](const Field& field, const Floats<6>& target, const Vector<6>& state, double duration,
                       const Array& times, const Array& burns, bool mirrored, double longest) {
        if (burns.size() != 3 * times.size()) throw py::value_error("expected a burn for each time");
        std::vector<Impulse> impulses;
        for (py::ssize_t k = 0; k < times.size(); ++k) {
          impulses.push_back({times.data()[k], Vector<3>(burns.data() + 3 * k)});
        }
        return Arc(field, vector(target), state, duration, impulses, mirrored, longest);
      }), py::keep_alive<1, 2>())
      .def("grid", [](const Arc& arc) { return Array(arc.grid().size(), arc.grid().data()); })
      .def("chords", [](const Arc& arc) {
        return stack<2, 3>(arc.spans().size(), [&](py::ssize_t k) {
          const Span& span = arc.spans()[k];
          return (Matrix<2, 3>() << of_offset(span.start.r).transpose(), of_offset(span.end.r).transpose()).finished();
        });
      })
      .def("relative_at", [](Arc& arc, const Array& times) {
        return stack<6, 7>(times.size(), [&](py::ssize_t k) { return arc.relative_at(times.data()[k]); });
      })
      .def("orbit_at", [](Arc& arc, const Array& times) {
        return stack<6, 1>(times.size(), [&](py::ssize_t k) { return arc.orbit_at(times.data()[k]); });
      });

  // Each row of `spans` holds r and v at the start of a step, the same at its end, and its duration.
  module.def("span_transitions", [](const Field& field, const Array& spans) {
    return stack<6, 6>(row_count(spans, 25), [&](py::ssize_t k) {
      const double* row = spans.data(k);
      return span_transition(field, {{Pair(row), Pair(row + 6)}, {Pair(row + 12), Pair(row + 18)}, row[24]});
    });
  });
}

void bind_navigation(py::module_& module) {
  using namespace py::literals;
  py::class_<NoiseShape>(module, "NoiseShape").def(py::init<double, double>());
  py::enum_<Spot>(module, "Spot")
      .value("SMOOTH", Spot::SMOOTH)
      .value("MIMIC", Spot::MIMIC)
      .value("SUNLIT", Spot::SUNLIT)
      .value("TUMBLING", Spot::TUMBLING)
      .value("ROUGH", Spot::ROUGH);
  py::class_<Spacecraft>(module, "Spacecraft")
      .def(py::init<std::optional<double>, double, Spot, double>(), "spot_rate"_a, "burn_noise"_a,
           "spot"_a = Spot::SMOOTH, "spot_size"_a = 0.0);
  py::class_<Model>(module, "Model")
      .def(py::init<double, double, double, double, double, bool>(), "gate"_a, "most_noise"_a = 1.0,
           "camera_drift"_a = 0.0, "position_noise"_a = 0.0, "swing_sigma"_a = 0.0, "adaptive"_a = true);
  py::class_<Disturbance>(module, "Disturbance").def(py::init<double, double, double, double, double, double>());
  py::class_<Valves>(module, "Valves").def(py::init<double, double, double>());
  py::class_<Fault>(module, "Fault").def(py::init<double, double, double, bool, bool, std::optional<Valves>>());

  py::class_<Bank>(module, "Bank")
      .def(py::init([](const Model& model, const Priors<NoiseShape>& shapes, const Priors<Spacecraft>& spacecraft,
                       bool point, const Vector<HANDED_OVER>& mean, const Matrix<HANDED_OVER>& covariance,
                       double mean_motion) {
        return Bank(model, shapes, spacecraft, point, {mean, covariance}, mean_motion);
      }))
      .def("copy", [](const Bank& bank) { return bank; })
      .def("centre", [](const Bank& bank) {
        const Filter& centre = bank.centre();
        const Vector<SIZE> variances = centre.covariance.diagonal();
        return py::make_tuple(tuple<HANDED_OVER>(centre.mean.head<HANDED_OVER>()),
                              tuple<HANDED_OVER>(variances.head<HANDED_OVER>()));
      })
      .def("alone", &Bank::alone)
      .def("begin", &Bank::begin)
      .def("following", [](Bank bank, const Bank& other, const Fault& fault) {
        std::vector<std::pair<double, double>> surprises;
        for (const Innovation& each : bank.follow(other, fault)) surprises.emplace_back(each.nis, each.log_density);
        return std::pair(std::move(bank), surprises);
      })
      .def("coast", &Bank::coast)
      .def("change_frame", &Bank::change_frame)
      .def("burn", [](Bank& bank, const Floats<3>& commanded, const Matrix<3, 4>& by_thruster) {
        bank.burn(vector(commanded), by_thruster);
      })
      .def("update", [](Bank& bank, const Floats<3>& direction, const Matrix<2, 3>& axes, const Matrix<2>& by_turn,
                        double variance) {
        const Innovation found = bank.update({vector(direction), axes, by_turn, variance});
        return py::make_tuple(tuple<3>(axes.transpose() * found.vector), found.nis, found.accepted);
      })
      .def("update_range", [](Bank& bank, double distance, double variance) {
        return bank.update_range(distance, variance).accepted;
      })
      .def("estimate", [](const Bank& bank) {
        const auto [mean, covariance] = bank.estimate();
        return py::make_tuple(mean, covariance);
      })
      .def("handed_over", [](const Bank& bank) {
        const Filter& centre = bank.centre();
        return py::make_tuple(centre.mean.head<HANDED_OVER>().eval(),
                              centre.covariance.topLeftCorner<HANDED_OVER, HANDED_OVER>().eval());
      })
      .def("extent", [](const Bank& bank) {
        const auto [sigma, tumble, reach] = bank.extent();
        return py::make_tuple(sigma, tumble, reach);
      })
      .def("learned", [](const Bank& bank) {
        const Learned learned = bank.learned();
        return py::make_tuple(learned.belief.mean, learned.belief.covariance.diagonal().eval(), learned.stated_sigma,
                              learned.noise_sigma, learned.correlated_share, learned.correlation_time,
                              learned.extended_probability);
      });

  py::dict sizes;
  for (const Block& part : BLOCKS) sizes[py::cast(part.name)] = part.size;
  module.attr("BLOCKS") = sizes;
  module.attr("HANDED_OVER") = HANDED_OVER;
  module.def("smooth_wander", [](double rate, double duration) {
    const auto [transition, noise] = smooth_wander(rate, duration);
    return py::make_tuple(transition, noise);
  });
}

}  // namespace
}  // namespace alirod

PYBIND11_MODULE(_kernels, module) {
  alirod::bind_dynamics(module);
  alirod::bind_arc(module);
  alirod::bind_navigation(module);
}
