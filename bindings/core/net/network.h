// A network of any shape that a weights file describes, ready to run on tiles.
#pragma once

#include "net/layers.h"

namespace turbocam {

class Network {
 public:
  Network(const NetWeights& weights, const Arithmetic& arithmetic);

  // How many cells beyond its answer it reads, for cells that start and end at multiples of 8.
  int reach() const;

  // `features` gives one row at a time, as (x, y, plane), so that it never leaves the cache.
  // A plane more must follow its 32, since rows are read in whole vectors.
  Map answer(const std::function<View(const Rect&)>& features, const Rect& cells) const;

  const Arithmetic& arithmetic;

 private:
  std::vector<Rect> extents(const Rect& cells) const;  // of each map

  std::vector<Layer> layers_;
};

}  // namespace turbocam
