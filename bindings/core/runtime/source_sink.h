// The two ends of a job. A denoiser pulls YUV tiles from a Source and pushes them to a Sink, so any
// kind of input meets any method without a kernel for each pair.
#pragma once

#include <optional>

#include "runtime/tile.h"

namespace turbocam {

using LumaReader = std::function<void(const Planes& luma)>;

class Source {
 public:
  virtual ~Source() = default;
  virtual Size size() const = 0;

  // Any rectangle with sides that are multiples of 16; what lies outside the picture is mirrored.
  virtual Tile read(const Rect& rect) const = 0;

  // Fills `half` with the picture at half size. `reader`, if any, sees the full size go by.
  virtual void read_half(Planes half, const LumaReader& reader) const;

  // Luma alone, if the picture has no chroma beyond that of `read_half`.
  virtual std::optional<Tile> read_luma(const Rect&) const { return std::nullopt; }
};

class Sink {
 public:
  virtual ~Sink() = default;

  // Takes a tile of for_each_tile, and drops what lies outside the picture.
  virtual void write(Planes yuv) const = 0;

  // For the partner of a Source with `read_luma`: luma, and YUV at half size.
  virtual void write_subsampled(Planes, Planes) const { require(false, "the output is not 4:2:0"); }
};

Tile halve(Planes planes);

// The method "off".
void copy(const Source& source, const Sink& sink);

}  // namespace turbocam
