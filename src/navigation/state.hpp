// The state that navigation estimates, as a stack of named blocks. navigation/state.py reads this table too.
//
// A new block is a row here. Code that does not name it leaves it constant, and updates it through its correlations.
#pragma once

#include <array>
#include <stdexcept>
#include <string_view>

#include "matrices.hpp"

namespace alirod {

struct Block {
  std::string_view name;
  int size;
  bool is_angle = false;  // of the camera: unlike the rest, it would be no larger on a larger relative orbit
  int start = 0;

  constexpr int end() const { return start + size; }
};

// Gives each block its start, after the one before it.
template <size_t Count>
constexpr std::array<Block, Count> stacked(const Block (&blocks)[Count]) {
  std::array<Block, Count> placed{};
  for (size_t k = 0; k < Count; ++k) {
    placed[k] = blocks[k];
    placed[k].start = k ? placed[k - 1].end() : 0;
  }
  return placed;
}

inline constexpr auto BLOCKS = stacked({
    // IROD hands these over. They are the fields of msg/FilterState.msg, so their order is fixed.
    {"position", 3},
    {"velocity", 3},
    {"thrusters", 4},        // scale error, then misalignment about the LVLH axes
    {"drag", 1},             // along-track acceleration of the chaser relative to the target
    {"boresight", 2, true},  // rotation about the optical x and y axes
    // The filter adds these.
    {"camera_noise", 2, true},  // its correlated part about the same axes, in units of the stated σ
    {"spot", 3},                // from the target's centre to the bright spot
    {"spot_velocity", 3},
    {"drag_swing", 3},  // b of `Coast::by_drag`: above the air, the push of sunlight
});

// A wrong name does not compile.
constexpr Block block(std::string_view name) {
  for (const Block& each : BLOCKS) {
    if (each.name == name) return each;
  }
  throw std::invalid_argument("no such block");
}

inline constexpr Block POSITION = block("position"), VELOCITY = block("velocity"), THRUSTERS = block("thrusters"),
                       DRAG = block("drag"), BORESIGHT = block("boresight"), CAMERA_NOISE = block("camera_noise"),
                       SPOT = block("spot"), SPOT_VELOCITY = block("spot_velocity"), DRAG_SWING = block("drag_swing");
inline constexpr int MOTION = VELOCITY.end(), HANDED_OVER = BORESIGHT.end();  // the sizes of the first parts
inline constexpr int SIZE = BLOCKS.back().end();

template <int Size>
struct Belief {
  Vector<Size> mean;
  Matrix<Size> covariance;
};

// The rows of a mean or a covariance that belong to a block, and the columns.
template <const Block& Part, typename Values>
auto rows(Values& values) {
  return values.template middleRows<Part.size>(Part.start);
}

template <const Block& Part, typename Values>
auto columns(Values& values) {
  return values.template middleCols<Part.size>(Part.start);
}

// The places of these blocks' states, one after another.
template <const Block&... Parts>
constexpr auto places() {
  std::array<int, (Parts.size + ...)> found{};
  int count = 0;
  for (const Block& part : {Parts...}) {
    for (int k = 0; k < part.size; ++k) found[count++] = part.start + k;
  }
  return found;
}

}  // namespace alirod
