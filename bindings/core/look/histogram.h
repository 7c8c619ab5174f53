// How much of a picture has each light.
#pragma once

#include <vector>

#include "camera/sensor.h"

namespace turbocam {

class Histogram {
 public:
  struct Bin {
    float light, stops;  // the second is the logarithm of the first
    float weight;
  };

  // `black` is added to every light, so that each has a logarithm.
  Histogram(const Curve& curve, float black);

  // The weight is shared between the two nearest bins, so no mean moves in steps.
  void add(int sample, float weight) {
    const float upper = weight * static_cast<float>(sample % kSamplesPerBin) / kSamplesPerBin;
    bins_[sample / kSamplesPerBin].weight += weight - upper;
    bins_[sample / kSamplesPerBin + 1].weight += upper;
  }

  template <typename OfBin>
  float mean(const OfBin& value) const {
    double sum = 0, total = 1e-300;
    for (const Bin& bin : bins_) {
      if (bin.weight > 0) sum += double{bin.weight} * value(bin), total += bin.weight;
    }
    return static_cast<float>(sum / total);
  }

  // With each weight multiplied by a factor.
  template <typename OfBin>
  Histogram weighted(const OfBin& factor) const {
    Histogram result = *this;
    for (Bin& bin : result.bins_) {
      if (bin.weight > 0) bin.weight *= factor(bin);
    }
    return result;
  }

  // Geometric means of the light, over that share of the weight.
  float mean_of_darkest(float share) const;
  float mean_of_brightest(float share) const;

 private:
  static constexpr int kSamplesPerBin = 8;

  std::vector<Bin> bins_;  // from dark to bright
};

}  // namespace turbocam
