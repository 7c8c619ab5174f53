// A raw frame as a Source.
#pragma once

#include "camera/sensor.h"
#include "runtime/source_sink.h"

namespace turbocam {

// A sample of the frame, and a count for it.
struct Sample {
  int x, y, channel;
  float count;
};

class RawSource : public Source {
 public:
  // `patches` take the place of the frame's own samples. They are in the order of their rows.
  RawSource(const turbocam_image& raw, Sensor& sensor, std::vector<Sample> patches = {})
      : raw_(raw), sensor_(sensor), patches_(std::move(patches)) {}
  Size size() const override { return sensor_.size(); }
  Tile read(const Rect& rect) const override;
  void read_half(Planes half, const LumaReader& reader) const override;

  // Let `read_half` leave the mosaic's linear samples in `arena`, for `read` to start from. All of
  // the picture must then go through `read_half`, by for_each_even_tile, before the first `read`.
  void keep_sites(Arena& arena);

 private:
  Tile demosaiced(Planes sites, const Rect& rect) const;
  Tile linearised(halide_buffer_t* counts, turbocam_type type, std::vector<Levels>& levels,
                  const Rect& rect) const;
  Tile samples(const Rect& rect) const;  // four sites by cell, or for an RGB frame YUV by pixel
  void patch(Window& counts) const;
  Tile sites(const Rect& cells) const;

  turbocam_image raw_;
  Sensor& sensor_;
  std::vector<Sample> patches_;
  Planes kept_;
};

}  // namespace turbocam
