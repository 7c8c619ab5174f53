#include "look/smaller.h"

#include "kernels.h"
#include "noise/noise_field.h"

namespace turbocam {
namespace {

// A pixel is the mean of its own area, whose edges are softened over this share of its width
// against moire. Weights are never negative, which in linear light would draw a black ring around a
// lamp.
constexpr double kSoftness = 0.12;
constexpr int kApron = 8;  // of the sharpening, and so that tiles stay aligned

// Along one axis.
struct Taps {
  // `count` pixels from `first` show the source from `start` on, each `step` of its pixels wide.
  // The rest of `all` repeats the outermost. The source has `length` pixels.
  Taps(int all_from, int all, int first, int count, int start, double step, int length)
      : firsts(all) {
    const double soft = kSoftness * std::min(step, 2 * (step - 1)) + 1e-9;
    const int taps = std::min(static_cast<int>(step + soft) + 2, length);
    weights = Buffer<float, 2>(all, taps);
    // The area under a softened edge, up to a distance from it.
    const auto beyond = [&](double at) {
      const double part = std::clamp(at / soft + 0.5, 0.0, 1.0);
      return soft * part * part / 2 + std::max(at - soft / 2, 0.0);
    };
    for (int i = 0; i < all; ++i) {
      const double left =
          std::min(start + std::clamp(all_from + i - first, 0, count - 1) * step, length - 1.0);
      const auto up_to = [&](int pixel) {
        return beyond(pixel - left) - beyond(pixel - left - step);
      };
      const int from = firsts(i) =
          std::clamp(static_cast<int>(std::floor(left - soft / 2)), 0, length - taps);
      const double total = up_to(from + taps) - up_to(from);
      for (int k = 0; k < taps; ++k)
        weights(i, k) = static_cast<float>((up_to(from + k + 1) - up_to(from + k)) / total);
    }
    firsts.set_min(all_from);
    weights.set_min(all_from);
  }

  // Of the source, for a part of the output.
  std::pair<int, int> span(int from, int count) const {
    return {firsts(from), firsts(from + count - 1) + weights.height() - firsts(from)};
  }

  mutable Buffer<int32_t, 1> firsts;
  mutable Buffer<float, 2> weights;
};

}  // namespace

Tile Realigned::read_shifted(const Rect& rect) const {
  Tile wider = source_.read({rect.x, rect.y, rect.width + 16 * right_, rect.height + 16 * down_});
  wider.translate({-right_, -down_});
  return wider;
}

Tile Realigned::read(const Rect& rect) const {
  Tile tile(rect, 3);
  copy_planes(read_shifted(rect), tile);
  return tile;
}

void Realigned::read_half(Planes half, const LumaReader& reader) const {
  if (!reader) return source_.read_half_shifted(half, right_, down_);
  const Rect rect = rect_of(half).doubled();
  const Tile full = read_shifted(rect);
  reader(crop(full, rect));
  check(kernel::downsample(crop(full, rect), half));
}

Rect smaller_crop(const Sensor& sensor, const turbocam_image& out,
                  const turbocam_capture& capture) {
  const Rect& whole = sensor.crop;
  if (capture.scale == 1) return whole;
  const Size size = unturned(out, capture.orientation);
  const auto fits = [&](int side, int full) {
    return std::abs(side - std::max(full * double{capture.scale}, 1.0)) < 0.51;
  };
  require(fits(size.width, whole.width) && fits(size.height, whole.height),
          "the output must have the size of the upright crop times the scale, rounded");
  return {static_cast<int>(whole.x * capture.scale), static_cast<int>(whole.y * capture.scale),
          size.width, size.height};
}

SmallerSink::SmallerSink(const turbocam_capture& capture, const Sensor& sensor, const Look& look,
                         const Rect& crop, const DevelopedSink& developed, bool denoised,
                         bool at_half, Arena& arena)
    : capture_(capture),
      sensor_(sensor),
      look_(look),
      crop_(crop),
      developed_(developed),
      denoised_(denoised),
      at_half_(at_half),
      arena_(arena) {}

void SmallerSink::write(Planes yuv) const { copy_planes(yuv, crop(whole_, rect_of(yuv))); }

void SmallerSink::collect(Size size, int level, int apron, const TileMaker& make) const {
  const auto [width, height] = padded(size);
  whole_ = Planes(static_cast<int16_t*>(arena_.reserve(sizeof(int16_t) * 3 * width * height)),
                  width, height, 3);
  if (!capture_.warp) return Sink::fill(size, apron, make);
  const Warp warp(capture_.warp, sensor_, level);
  for_each_tile(size, Warp::kApron, [&](const Rect& core) { write(warp.apply(core, make)); });
}

void SmallerSink::fill(Size size, int apron, const TileMaker& make) const {
  collect(size, 0, apron, make);
  finish(crop(whole_, {0, 0, size.width, size.height}), 0);
}

void SmallerSink::fill_from_half(const Planes& half, Size size) const {
  if (capture_.warp) {
    collect(size, 1, 0, [&](const Rect& rect) {
      Tile tile(rect, 3);
      copy_planes(Window(half, size, rect).as<int16_t>(), tile);
      return tile;
    });
  }
  const Size seen = sensor_.size().halved();
  finish(crop(capture_.warp ? whole_ : half, {0, 0, seen.width, seen.height}), 1);
}

void SmallerSink::finish(const Planes& whole, int level) const {
  const double step = 1 / (double{capture_.scale} * (1 << level));
  const Size size{crop_.x + crop_.width, crop_.y + crop_.height};
  const Rect all = Rect{0, 0, padded(size).width, padded(size).height}.grown(kApron);
  const Rect& from = sensor_.crop;
  const Taps across(all.x, all.width, crop_.x, crop_.width, from.x >> level, step, whole.width());
  const Taps down(all.y, all.height, crop_.y, crop_.height, from.y >> level, step, whole.height());
  const float sigma =
      noise_level(sensor_, 1) * sensor_.curve.scale * capture_.scale / sensor_.reduction;
  const int16_t precision = fixed(kOne * kMinSigma / std::max<float>(sigma, kMinSigma), 0);

  developed_.fill(size, kApron, [&](const Rect& core) {
    const Rect rect = core.grown(kApron);
    Tile clean(core, 3);
    std::optional<Window> as_it_is;
    std::optional<Tile> reduced;
    if (step == 1) {
      as_it_is.emplace(whole, Size{whole.width(), whole.height()}, rect);
    } else {
      const Rect rows{rect.x, core.y - 1, rect.width, core.height + 2};
      const auto [left, width] = across.span(rows.x, rows.width);
      const auto [top, height] = down.span(rows.y, rows.height);
      check(kernel::reduce(crop(whole, {left, top, width, height}), sensor_.white_sample(),
                           across.firsts, across.weights, down.firsts, down.weights,
                           reduced.emplace(rows, 3)));
    }
    const Planes small = reduced ? Planes(*reduced) : Planes(as_it_is->as<int16_t>());
    copy_planes(small, clean);
    Tile even(rect.halved(), 1);
    turbocam::fill(even, precision);
    look_.sharpen({clean, small, small, even}, denoised_);
    return clean;
  });
}

}  // namespace turbocam
