// What a turbocam_context keeps between calls.
#pragma once

#include <optional>

#include "noise.h"
#include "raw.h"
#include "tuning.h"

struct turbocam_context {
  std::string error;
  turbocam::Arena arena;
  turbocam::ToneTable tones;
  turbocam::NoiseTable noise;
  std::optional<turbocam::Tuning> tuning;  // in place of the default; for tools/tune_turbo.py
};
