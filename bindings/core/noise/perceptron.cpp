#include "noise/perceptron.h"

#include <limits>
#include <vector>

#include "kernels.h"

namespace turbocam {
namespace {

using Matrix = Buffer<float, 2>;

constexpr int kWidth = 48, kFar = 24, kHeads = 2, kOutputs = round_up(kAnswers, 4);
constexpr float kLinear = std::numeric_limits<float>::lowest();
constexpr float kMostAbove = 3;  // stops above a cell's own energy, which may be spent by clipping
constexpr int kCellsPerTask = 256;

// Each layer is its weights, output by output, and then its biases.
constexpr float kParameters[] = {
#include "noise/perceptron.inc"
};

constexpr int size_of(int in, int out) { return (in + 1) * out; }
static_assert(sizeof kParameters / sizeof(float) ==
              size_of(Cells::kFeatures, kWidth) + size_of(2 * kWidth, kWidth) +
                  size_of(kWidth + kFar + kHeads * kWidth, kWidth) + size_of(kWidth, kWidth) +
                  size_of(kWidth, kOutputs));

struct Layer {
  Layer(const float*& next, int in, int out)
      : weights(const_cast<float*>(next), in, out), bias(weights.end(), out) {
    next += size_of(in, out);
  }

  void run(Matrix in, float floor, const Matrix& out) {
    parallel_for((out.width() + kCellsPerTask - 1) / kCellsPerTask, [&](int i) {
      const int first = i * kCellsPerTask, count = std::min(kCellsPerTask, out.width() - first);
      check(kernel::dense(in, weights, bias, floor, out.cropped(0, first, count)));
    });
  }

  Matrix weights;
  Buffer<float, 1> bias;
};

void box_mean(Buffer<float, 3> in, int step, const Buffer<float, 3>& out) {
  parallel_for(out.channels() / 8,
               [&](int i) { check(kernel::box_mean(in, step, out.cropped(2, 8 * i, 8))); });
}

// The layer's last inputs are means over the whole picture, and so become part of its bias. The
// first planes of `hidden` say how much each cell counts, which lets flat areas stay out.
void add_whole_picture(Layer& layer, const Matrix& hidden, int cells) {
  Matrix by_cell(16, cells), sums(16, kWidth);
  by_cell.fill(0);
  float totals[kHeads] = {};
  for (int cell = 0; cell < cells; ++cell) {
    for (int head = 0; head < kHeads; ++head) {
      totals[head] += by_cell(head, cell) = hidden(cell, head) * hidden(cell, head) + 1e-3f;
    }
  }
  float zeros[kWidth] = {};
  check(kernel::dense(by_cell, hidden.cropped(0, 0, cells), Buffer<float, 1>(zeros, kWidth),
                      kLinear, sums));

  layer.bias = layer.bias.copy();
  for (int out = 0; out < kWidth; ++out) {
    for (int i = 0; i < kHeads * kWidth; ++i) {
      layer.bias(out) +=
          layer.weights(kWidth + kFar + i, out) * sums(i / kWidth, i % kWidth) / totals[i / kWidth];
    }
  }
  layer.weights.crop(0, 0, kWidth + kFar);
}

}  // namespace

Buffer<float, 3> predict_noise(const Cells& cells) {
  // The layers take turns in the spare planes and in the features'.
  constexpr int kSpare = Cells::kFeatures;
  const float* next = kParameters;
  Layer(next, Cells::kFeatures, kWidth)
      .run(cells.list(0, Cells::kFeatures), 0, cells.list(kSpare, kWidth));

  // An answer is relative to the energy of its own plane and scale, or of the nearest that is seen.
  std::vector<float> own;
  for (int i = 0; i < kAssumed; ++i) {
    const int scale = std::clamp(i / 3, int{i % 3 > 0}, Cells::kScales - 1);
    const float* middle_band = cells.list(Cells::first_feature(scale, i % 3) + 1, 1).data();
    own.insert(own.end(), middle_band, middle_band + cells.count());
  }

  box_mean(cells.map(kSpare, kWidth), 1, cells.map(kSpare + kWidth, kWidth));
  Layer(next, 2 * kWidth, kWidth).run(cells.list(kSpare, 2 * kWidth), 0, cells.list(0, kWidth));

  box_mean(cells.map(kWidth - kFar, kFar), 2, cells.map(kWidth, kFar));
  Layer third(next, kWidth + kFar + kHeads * kWidth, kWidth);
  add_whole_picture(third, cells.list(0, kWidth), cells.count());
  third.run(cells.list(0, kWidth + kFar), 0, cells.list(kSpare, kWidth));
  Layer(next, kWidth, kWidth).run(cells.list(kSpare, kWidth), 0, cells.list(0, kWidth));
  Layer(next, kWidth, kOutputs).run(cells.list(0, kWidth), kLinear, cells.list(kSpare, kOutputs));

  for (int i = 0; i < kAnswers; ++i) {
    float* answer = cells.list(kSpare + i, 1).data();
    const float* base = &own[size_t(i % kAssumed) * cells.count()];
    for (int cell = 0; cell < cells.count(); ++cell)
      answer[cell] = base[cell] + std::min(answer[cell], kMostAbove);
  }
  return cells.map(kSpare, kAnswers);
}

}  // namespace turbocam
