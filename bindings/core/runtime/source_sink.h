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

  // The same, and `full` gets as many planes of the full size as it has.
  virtual void read_into(Planes full, Planes half) const;

  // Whether the picture has no chroma beyond that of `read_half`, so that luma alone is worth
  // reading.
  virtual bool subsampled() const { return false; }
  virtual Tile read_luma(const Rect& rect) const { return read(rect); }
};

// Gives denoised YUV that covers a rectangle, whose sides and corner are multiples of 16.
using TileMaker = std::function<Tile(const Rect&)>;

// What a method has at hand when it has denoised a tile's luma. All but `clean` cover an apron too.
struct Luma {
  Planes clean, smooth, noisy;
  Planes precision;  // at half size
};

class Sink {
 public:
  virtual ~Sink() = default;

  // Writes a whole picture, in tiles that leave the maker room for its apron.
  virtual void fill(Size size, int apron, const TileMaker& make) const;

  // A method's last step on luma, in place.
  virtual void sharpen(const Luma&) const {}

  // Takes a tile of for_each_tile, and drops what lies outside the picture.
  virtual void write(Planes yuv) const = 0;

  // A sink that wants no more than half the size is given that by a method that has it, and no
  // tiles.
  virtual bool wants_half() const { return false; }
  virtual void fill_from_half(const Planes&, Size) const {}

  // For the partner of a subsampled Source: luma, and YUV at half size.
  virtual void write_subsampled(Planes, Planes) const { require(false, "the output is not 4:2:0"); }
};

Tile halve(Planes planes);

// The method "off".
void copy(const Source& source, const Sink& sink);

}  // namespace turbocam
