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
  void read_into(Planes full, Planes half) const override;

  // `read_half` of a Bayer mosaic, for 2x2 pixels that start 0 or 1 further right and down.
  void read_half_shifted(Planes half, int right, int down) const;

  // `read_half` of a Bayer mosaic. `cells` gets its four sites and the two planes of the demosaic's
  // first step.
  void read_cells(Planes cells, Planes half) const;

  // A mosaic's four sites by cell, with all its faults mended.
  void write_sites(Planes out) const;

  // Whether a patch may show in that rectangle.
  bool is_patched(const Rect& rect) const;

  // Keeps the mosaic's linear samples in `arena`, and lets `read_half` add the demosaic's first
  // step, for `read` to start from. All of the picture must then go through `read_half`, by
  // for_each_even_tile, before the first `read`. That is quick up to `apron` pixels beyond the
  // picture.
  void keep_sites(Arena& arena, int apron);

 private:
  // A mosaic with the demosaic's first step, which a monochrome one leaves unset.
  struct Cells {
    Tile sites, known;
  };
  Cells cells(const Rect& rect) const;
  Tile known_of(Planes sites, const Rect& cells) const;
  void demosaic(Planes sites, Planes known, Planes yuv) const;
  Tile linearised(halide_buffer_t* counts, turbocam_type type, const Levels& levels,
                  const Rect& rect) const;
  Tile samples(const Rect& rect) const;  // four sites by cell, or for an RGB frame YUV by pixel
  void patch(Window& counts) const;
  void write_without_defects(Planes out) const;
  Rect share_of_kept(Rect cells, int around) const;

  turbocam_image raw_;
  Sensor& sensor_;
  std::vector<Sample> patches_;
  Planes kept_sites_, kept_known_;
  int kept_around_ = 0;  // cells beyond the picture that `kept_known_` covers
};

}  // namespace turbocam
