#include "runtime/source_sink.h"

#include "kernels.h"

namespace turbocam {

void Source::read_half(Planes half, const LumaReader& reader) const {
  Tile full = read(rect_of(half).doubled());
  if (reader) reader(full);
  check(kernel::downsample(full, half));
}

void Source::read_into(Planes full, Planes half) const {
  read_half(half, [&](const Planes& planes) { copy_planes(planes, full); });
}

void Sink::fill(Size size, int apron, const TileMaker& make) const {
  for_each_tile(size, apron, [&](const Rect& core) { write(crop(make(core), core)); });
}

Tile halve(Planes planes) {
  Tile half(rect_of(planes).halved(), planes.channels());
  check(kernel::downsample(planes, half));
  return half;
}

void copy(const Source& source, const Sink& sink) {
  sink.fill(source.size(), 0, [&](const Rect& rect) { return source.read(rect); });
}

}  // namespace turbocam
