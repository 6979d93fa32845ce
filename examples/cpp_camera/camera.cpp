// A camera with Gaussian noise, on rcl. Start it beside: alirod run sensor:=external
#include <rcl/error_handling.h>
#include <rcl/rcl.h>

#include <alirod_gnc/msg/line_of_sight.hpp>
#include <alirod_gnc/msg/truth.hpp>
#include <cmath>
#include <csignal>
#include <cstdlib>
#include <iostream>
#include <random>
#include <rosidl_typesupport_cpp/message_type_support.hpp>

namespace {

using alirod_gnc::msg::LineOfSight;
using alirod_gnc::msg::Truth;
using rosidl_typesupport_cpp::get_message_type_support_handle;

constexpr double SIGMA = 1e-4;  // rad on each axis

volatile std::sig_atomic_t stopped = 0;

LineOfSight look(const Truth& truth) {
  // The noise depends on the stamp alone, so a truth that is sent again gets the same answer.
  std::seed_seq seed{truth.header.stamp.sec, static_cast<int32_t>(truth.header.stamp.nanosec)};
  std::mt19937 random(seed);
  std::normal_distribution<double> noise(0.0, SIGMA);

  // Truth places the chaser relative to the target, and the camera looks the other way.
  const auto& place = truth.position;
  const double range = std::hypot(place.x, place.y, place.z);
  const double x = -place.x / range + noise(random);
  const double y = -place.y / range + noise(random);
  const double z = -place.z / range + noise(random);
  const double length = std::hypot(x, y, z);

  LineOfSight sighting;
  sighting.header.stamp = truth.header.stamp;
  sighting.header.frame_id = "lvlh";
  sighting.direction.x = x / length;
  sighting.direction.y = y / length;
  sighting.direction.z = z / length;
  sighting.sigma = SIGMA;
  sighting.valid = range > 0;
  return sighting;
}

void check(rcl_ret_t result) {
  if (result != RCL_RET_OK) {
    std::cerr << "cpp_camera: " << rcl_get_error_string().str << '\n';
    std::exit(1);
  }
}

}  // namespace

int main(int argc, char** argv) {
  for (int number : {SIGINT, SIGTERM}) std::signal(number, [](int) { stopped = 1; });
  const rcl_allocator_t allocator = rcl_get_default_allocator();

  rcl_init_options_t init_options = rcl_get_zero_initialized_init_options();
  check(rcl_init_options_init(&init_options, allocator));
  rcl_context_t context = rcl_get_zero_initialized_context();
  check(rcl_init(argc, argv, &init_options, &context));

  rcl_node_t node = rcl_get_zero_initialized_node();
  const rcl_node_options_t node_options = rcl_node_get_default_options();
  check(rcl_node_init(&node, "cpp_camera", "", &context, &node_options));

  rcl_publisher_t sightings = rcl_get_zero_initialized_publisher();
  const rcl_publisher_options_t publisher_options = rcl_publisher_get_default_options();
  check(rcl_publisher_init(&sightings, &node, get_message_type_support_handle<LineOfSight>(), "line_of_sight",
                           &publisher_options));

  rcl_subscription_t truths = rcl_get_zero_initialized_subscription();
  const rcl_subscription_options_t subscription_options = rcl_subscription_get_default_options();
  check(rcl_subscription_init(&truths, &node, get_message_type_support_handle<Truth>(), "truth",
                              &subscription_options));

  rcl_wait_set_t waiter = rcl_get_zero_initialized_wait_set();
  check(rcl_wait_set_init(&waiter, 1, 0, 0, 0, 0, 0, &context, allocator));
  while (!stopped) {
    check(rcl_wait_set_clear(&waiter));
    check(rcl_wait_set_add_subscription(&waiter, &truths, nullptr));
    if (const rcl_ret_t result = rcl_wait(&waiter, RCL_MS_TO_NS(100)); result != RCL_RET_TIMEOUT) check(result);
    for (Truth truth; rcl_take(&truths, &truth, nullptr, nullptr) == RCL_RET_OK;) {
      const LineOfSight sighting = look(truth);
      check(rcl_publish(&sightings, &sighting, nullptr));
    }
  }

  check(rcl_wait_set_fini(&waiter));
  check(rcl_subscription_fini(&truths, &node));
  check(rcl_publisher_fini(&sightings, &node));
  check(rcl_node_fini(&node));
  check(rcl_shutdown(&context));
  check(rcl_context_fini(&context));
  check(rcl_init_options_fini(&init_options));
}
