// What is kept between calls.
#pragma once

#include <optional>

#include "camera/tables.h"
#include "look/lighting.h"
#include "motion/burst.h"
#include "motion/history.h"
#include "net/net.h"
#include "noise/blind_noise.h"
#include "picture/range.h"
#include "runtime/progress.h"

struct turbocam_context {
  std::string error;
  turbocam::ProgressListener listener;
  turbocam::Arena arena, cells, sites, unreduced;
  turbocam::Tables tables;
  turbocam::NoiseTable noise;
  std::optional<turbocam::Burst> burst;
  std::optional<turbocam::History> history;
  turbocam::Range last_range;
  std::optional<turbocam::BlindNoise> last_noise;
  std::optional<turbocam::Lighting> last_lighting;
  turbocam::Clipping last_clipping;
  std::optional<turbocam::Faults> last_faults;
  turbocam::Size last_frame{};
  std::optional<float> last_threshold;  // of ALA

  // For fitting and training: a tuning in place of the default, noise in place of the estimate, and
  // a reader of the network's input, which then takes the network's place.
  std::optional<turbocam::Tuning> tuning;
  std::optional<turbocam::BlindNoise> known_noise;
  std::function<void(turbocam::NetInput&, const turbocam::Rect& core)> net_input;
};
