#include "camera/white_balance.h"

#include <limits>

#include "camera/thumbnail.h"
#include "runtime/numbers.h"

namespace turbocam {
namespace {

// Chosen on 400 thumbnails of the Gehler-Shi, NUS and INTEL-TAU sets. None is critical.
constexpr int kSide = 64;             // pixels of the thumbnail
constexpr double kExtremes = 0.035;   // the share of the brightest pixels, and of the darkest
constexpr double kGreyest = 0.05;     // the share of the pixels that is taken for grey
constexpr float kDarkDoubt = 0.003f;  // stops of colour that noise explains, at mean brightness
constexpr float kNearGrey = 0.25f;    // stops from the estimate, at which a colour counts half
constexpr float kToGreys = 0.6f;      // of the way from the estimate to the colours near it

// Stops by which a light may lie off the calibration's line. Chosen to span a bulb and a
// fluorescent tube, which differ by some 25 of Adobe's units of tint.
constexpr float kOffTheLine = 0.1f;

// Warmth is stops of red over blue. On common sensors daylight has -0.3, a bulb 1.3, a candle 2.5.
// The eye does not adapt all the way to a far light, and a smooth scene is more often a sky that
// glows than things under a lamp. So beyond a limit, only a share of the warmth is removed.
struct Adaptation {
  float coolest, warmest, share;
};
constexpr Adaptation kToSkies{-0.6f, 0, 0.25f}, kToThings{-1.2f, 1, 0.5f};
constexpr float kSkyTexture = 0.02f, kThingTexture = 0.06f;  // stops of local contrast
constexpr float kMostTexture = 0.15f;                        // that one edge may count for
constexpr float kWallSpread = 0.08f,
                kSkySpread = 0.2f;  // of warmth: a wall is smooth too, but even
constexpr float kMostStops = 3;     // of a gain

using Sums = std::array<double, 3>;

float brightness(const Rgb& colour) { return colour[0] + colour[1] + colour[2]; }

// A usable pixel whose eight neighbours are usable too.
struct Place {
  Rgb colour;
  Rgb slope_squared;
  Rgb contrast;  // stops above the mean of the 3x3
  float mean_contrast() const { return std::abs(brightness(contrast)) / 3; }
};

std::vector<Place> places_in(const Thumbnail& picture) {
  std::vector<Rgb> stops(picture.width * picture.height);
  for (int i = 0; i < picture.width * picture.height; ++i) {
    const Rgb& colour = picture.at(i % picture.width, i / picture.width);
    for (int c = 0; c < 3; ++c) stops[i][c] = log_two(colour[c] + 1e-9f);
  }
  std::vector<Place> places;
  for (int y = 1; y + 1 < picture.height; ++y) {
    for (int x = 1; x + 1 < picture.width; ++x) {
      Place place{picture.at(x, y), {}, stops[y * picture.width + x]};
      bool usable = true;
      for (int i = 0; i < 9; ++i) {
        const int column = x + i % 3 - 1, row = y + i / 3 - 1;
        usable &= picture.usable(column, row);
        for (int c = 0; c < 3; ++c) place.contrast[c] -= stops[row * picture.width + column][c] / 9;
      }
      for (int c = 0; c < 3; ++c) {
        const float across = picture.at(x + 1, y)[c] - picture.at(x - 1, y)[c];
        const float down = picture.at(x, y + 1)[c] - picture.at(x, y - 1)[c];
        place.slope_squared[c] = across * across + down * down;
      }
      if (usable) places.push_back(place);
    }
  }
  return places;
}

Sums shades_of_grey(const std::vector<Rgb>& colours) {
  Sums sums{};
  for (const Rgb& colour : colours) {
    for (int c = 0; c < 3; ++c) sums[c] += double{colour[c]} * colour[c] * colour[c] * colour[c];
  }
  for (double& sum : sums) sum = std::sqrt(std::sqrt(sum));
  return sums;
}

Sums principal_component(const std::vector<Rgb>& colours) {
  std::vector<float> levels;
  for (const Rgb& colour : colours) levels.push_back(brightness(colour));
  const float dark = quantile(levels, kExtremes), bright = quantile(levels, 1 - kExtremes);
  std::array<Sums, 3> moments{};
  for (const Rgb& colour : colours) {
    if (brightness(colour) > dark && brightness(colour) < bright) continue;
    for (int i = 0; i < 9; ++i) moments[i / 3][i % 3] += double{colour[i / 3]} * colour[i % 3];
  }
  Sums axis{1, 1, 1};
  for (int round = 0; round < 6; ++round) {
    Sums next{};
    for (int i = 0; i < 9; ++i) next[i / 3] += moments[i / 3][i % 3] * axis[i % 3] / axis[1];
    axis = next;
  }
  return axis;
}

Sums grey_edge(const std::vector<Place>& places) {
  Sums sums{};
  for (const Place& place : places) {
    for (int c = 0; c < 3; ++c) sums[c] += place.slope_squared[c];
  }
  for (double& sum : sums) sum = std::sqrt(sum);
  return sums;
}

// On a grey surface, shading changes all three colours by the same factor.
Sums greyest_pixels(const std::vector<Place>& places) {
  double total = 0;
  for (const Place& place : places) total += brightness(place.colour);
  const auto mean = static_cast<float>(total / places.size());
  const auto colourfulness = [&](const Place& place) {
    float squares = 0;
    for (float own : place.contrast) {
      const float apart = own - brightness(place.contrast) / 3;
      squares += apart * apart;
    }
    return (std::sqrt(squares) + kDarkDoubt * std::sqrt(mean / brightness(place.colour))) /
           (place.mean_contrast() + 1e-4f);
  };
  std::vector<float> all;
  for (const Place& place : places) all.push_back(colourfulness(place));
  const float limit = quantile(all, kGreyest);
  Sums sums{};
  for (const Place& place : places) {
    for (int c = 0; c < 3 && colourfulness(place) <= limit; ++c) sums[c] += place.colour[c];
  }
  return sums;
}

// Stops of red and of blue above green.
struct Cast {
  float red, blue;

  Cast operator+(Cast other) const { return {red + other.red, blue + other.blue}; }
  Cast operator-(Cast other) const { return {red - other.red, blue - other.blue}; }
  Cast operator*(float factor) const { return {red * factor, blue * factor}; }
  float dot(Cast other) const { return red * other.red + blue * other.blue; }
  float length() const { return std::sqrt(dot(*this)); }
};

template <typename Colour>
Cast cast_of(const Colour& colour) {
  return {log_two(static_cast<float>(colour[0] / colour[1])),
          log_two(static_cast<float>(colour[2] / colour[1]))};
}

// The colours that real lights have in this camera, as a line from warm to cool.
class Lights {
 public:
  explicit Lights(const turbocam_capture& capture) {
    if (!capture.lights) return;
    require(capture.lights_size >= 2 && capture.lights_size <= 256, "there are 2 to 256 lights");
    for (const float* light = capture.lights; light < capture.lights + 2 * capture.lights_size;
         light += 2) {
      require(light[0] > 0 && light[1] > 0 && light[0] + light[1] < 1e6f,
              "a light's colours must be above 0");
      line_.push_back(cast_of(Rgb{light[0], 1, light[1]}));
    }
  }

  // The nearest colour that a light can have. With no calibration, any can.
  Cast nearest_to(Cast cast) const {
    Cast best = cast;
    float least = std::numeric_limits<float>::max();
    for (size_t i = 1; i < line_.size(); ++i) {
      const Cast along = line_[i] - line_[i - 1], away = cast - line_[i - 1];
      const Cast on_line =
          line_[i - 1] + along * std::clamp(away.dot(along) / (along.dot(along) + 1e-9f), 0.f, 1.f);
      if (const float distance = (cast - on_line).length(); distance < least)
        least = distance, best = on_line;
    }
    return least > kOffTheLine ? best + (cast - best) * (kOffTheLine / least) : cast;
  }

 private:
  std::vector<Cast> line_;
};

// A large wall or lawn draws all four estimates a little its way. The bright colours near their
// mean are more often true greys.
Cast drawn_to_greys(Cast guess, const std::vector<Rgb>& colours) {
  double red = 0, blue = 0, total = 1e-30;
  for (const Rgb& colour : colours) {
    const Cast own = cast_of(colour);
    const float by_red = own.red - guess.red, by_blue = own.blue - guess.blue;
    const double away = (by_red * by_red + by_blue * by_blue) / (kNearGrey * kNearGrey);
    const double weight = double{colour[1]} * colour[1] / (1 + away * away);
    red += weight * by_red, blue += weight * by_blue, total += weight;
  }
  return {guess.red + kToGreys * static_cast<float>(red / total),
          guess.blue + kToGreys * static_cast<float>(blue / total)};
}

// The warmth that is to be left in the picture.
float warmth_to_keep(float warmth, const std::vector<Place>& places) {
  double texture = 0, squares = 0, weight = 1e-20;
  for (const Place& place : places) {
    texture += brightness(place.colour) * std::min(place.mean_contrast(), kMostTexture);
    const float warmer = log_two(place.colour[0] / place.colour[2]) - warmth;
    squares += brightness(place.colour) * warmer * warmer;
    weight += brightness(place.colour);
  }
  const auto spread = static_cast<float>(std::sqrt(squares / weight));
  const float things =
      std::max(ramp(static_cast<float>(texture / weight), kSkyTexture, kThingTexture),
               ramp(spread, kSkySpread, kWallSpread));
  const auto mixed = [&](float Adaptation::*part) {
    return kToSkies.*part + things * (kToThings.*part - kToSkies.*part);
  };
  const float beyond =
      warmth - std::clamp(warmth, mixed(&Adaptation::coolest), mixed(&Adaptation::warmest));
  return beyond * (1 - mixed(&Adaptation::share));
}

}  // namespace

std::array<float, 3> estimate_white_balance(const turbocam_image& raw,
                                            const turbocam_capture& capture) {
  if (capture.pattern == TURBOCAM_MONO) return {1, 1, 1};
  const Thumbnail picture(raw, capture, kSide);
  std::vector<Rgb> colours;
  for (int y = 0; y < picture.height; ++y) {
    for (int x = 0; x < picture.width; ++x) {
      if (picture.usable(x, y)) colours.push_back(picture.at(x, y));
    }
  }
  if (colours.empty()) return {1, 1, 1};
  const std::vector<Place> places = places_in(picture);
  std::vector<Sums> lights{shades_of_grey(colours), principal_component(colours)};
  if (!places.empty()) lights.insert(lights.end(), {grey_edge(places), greyest_pixels(places)});

  Cast sum{};
  float count = 0;
  for (const Sums& light : lights) {
    if (!(light[0] > 0 && light[1] > 0 && light[2] > 0)) continue;  // a flat frame has no edges
    sum.red += cast_of(light).red, sum.blue += cast_of(light).blue, count += 1;
  }
  const Lights real(capture);
  const Cast guess = real.nearest_to({sum.red / count, sum.blue / count});
  const auto [red, blue] = real.nearest_to(drawn_to_greys(guess, colours));
  const float kept = warmth_to_keep(red - blue, places);
  const auto gain = [](float stops) {
    return power_of_two(std::clamp(-stops, -kMostStops, kMostStops));
  };
  return {gain(red - kept / 2), 1, gain(blue + kept / 2)};
}

}  // namespace turbocam
