#include "convert.h"

#include <algorithm>

#include "runtime/runtime.h"

using turbocam::require;

namespace {

template <typename T, size_t N>
void fill(T (&field)[N], const py::handle& values) {
  const auto copy = values.cast<std::array<T, N>>();
  std::copy(copy.begin(), copy.end(), field);
}

template <typename T>
void take(T& field, const py::dict& settings, const char* name) {
  if (settings.contains(name)) field = settings[name].cast<T>();
}

// The array itself, never a converted copy that would be gone by the time it is read.
py::array floats(const py::handle& value, int dimensions, int last = 0) {
  require(py::isinstance<py::array_t<float, py::array::c_style>>(value), "expected dense floats");
  auto array = py::reinterpret_borrow<py::array>(value);
  require(array.ndim() == dimensions && (!last || array.shape(dimensions - 1) == last),
          "a table is misshapen");
  return array;
}

int32_t extent(const py::array& array, int axis) {
  return static_cast<int32_t>(std::min<py::ssize_t>(array.shape(axis), INT32_MAX));
}

}  // namespace

turbocam_image image_of(const py::array& array, bool output) {
  require(array.ndim() == 2 || array.ndim() == 3, "an image has 2 or 3 dimensions");
  require(!output || array.writeable(), "the output is read-only");
  turbocam_image image{};
  if (py::isinstance<py::array_t<uint8_t>>(array)) {
    image.type = TURBOCAM_U8;
  } else if (py::isinstance<py::array_t<uint16_t>>(array)) {
    image.type = TURBOCAM_U16;
  } else {
    require(py::isinstance<py::array_t<float>>(array), "samples must be uint8, uint16 or float32");
    image.type = TURBOCAM_F32;
  }
  image.data = const_cast<void*>(array.data());
  image.height = extent(array, 0);
  image.width = extent(array, 1);
  image.channels = array.ndim() == 3 ? extent(array, 2) : 1;
  const py::ssize_t pixel = image.channels * array.itemsize();
  require((image.width == 1 || array.strides(1) == pixel) &&
              (image.channels == 1 || array.strides(2) == array.itemsize()),
          "the pixels of a row must be adjacent");
  image.row_stride = image.height > 1 ? array.strides(0) : image.width * pixel;
  return image;
}

turbocam_capture capture_of(const py::handle& from) {
  turbocam_capture capture = turbocam_default_capture();
  capture.pattern = static_cast<turbocam_pattern>(from.attr("pattern").cast<int>());
  fill(capture.black, from.attr("black"));
  capture.white = from.attr("white").cast<float>();
  fill(capture.gains, from.attr("gains"));
  fill(capture.matrix, from.attr("matrix"));
  capture.exposure = from.attr("exposure").cast<float>();
  fill(capture.shot, from.attr("shot"));
  fill(capture.read, from.attr("read"));
  fill(capture.crop, from.attr("crop"));
  fill(capture.subject, from.attr("subject"));
  capture.orientation = from.attr("orientation").cast<int>();
  capture.clip_highlights = from.attr("clip_highlights").cast<bool>();
  capture.mend_defects = from.attr("mend_defects").cast<bool>();
  capture.correlated_noise = from.attr("correlated_noise").cast<bool>();
  if (!from.attr("shading").is_none()) {
    const py::array shading = floats(from.attr("shading"), 3, 4);
    capture.shading = static_cast<const float*>(shading.data());
    capture.shading_rows = extent(shading, 0);
    capture.shading_columns = extent(shading, 1);
  }
  if (!from.attr("tone").is_none()) {
    const py::array tone = floats(from.attr("tone"), 2, 2);
    capture.tone = static_cast<const float*>(tone.data());
    capture.tone_points = extent(tone, 0);
  }
  if (!from.attr("hue_map").is_none()) {
    const py::array map = floats(from.attr("hue_map"), 4, 3);
    capture.hue_map = static_cast<const float*>(map.data());
    for (int i = 0; i < 3; ++i) capture.hue_map_size[i] = extent(map, i);
  }
  if (!from.attr("lut").is_none()) {
    const py::array lut = floats(from.attr("lut"), 4, 3);
    capture.lut = static_cast<const float*>(lut.data());
    capture.lut_size = std::min({extent(lut, 0), extent(lut, 1), extent(lut, 2)});
  }
  if (!from.attr("lut_curves").is_none()) {
    const py::array curves = floats(from.attr("lut_curves"), 2, 3);
    capture.lut_curves = static_cast<const float*>(curves.data());
    capture.lut_curves_size = extent(curves, 0);
  }
  capture.auto_exposure = from.attr("auto_exposure").cast<float>();
  capture.local_tone = from.attr("local_tone").cast<bool>();
  capture.roll_off = from.attr("roll_off").cast<bool>();
  capture.sharpness = from.attr("sharpness").cast<float>();
  capture.scale = from.attr("scale").cast<float>();
  capture.space = static_cast<turbocam_space>(from.attr("space").cast<int>());
  capture.brightness = from.attr("brightness").cast<float>();
  capture.contrast = from.attr("contrast").cast<float>();
  capture.saturation = from.attr("saturation").cast<float>();
  if (!from.attr("warp").is_none())
    capture.warp = static_cast<const float*>(floats(from.attr("warp"), 1, 20).data());
  if (!from.attr("gain_table").is_none()) {
    const py::array table = floats(from.attr("gain_table"), 3);
    capture.gain_table = static_cast<const float*>(table.data());
    for (int i = 0; i < 3; ++i) capture.gain_table_size[i] = extent(table, i);
    fill(capture.gain_table_weights, from.attr("gain_table_weights"));
  }
  if (!from.attr("lights").is_none()) {
    const py::array lights = floats(from.attr("lights"), 2, 2);
    capture.lights = static_cast<const float*>(lights.data());
    capture.lights_size = extent(lights, 0);
  }
  if (!from.attr("noise_map").is_none()) {
    const py::array map = floats(from.attr("noise_map"), 2);
    capture.noise_map = static_cast<const float*>(map.data());
    for (int i = 0; i < 2; ++i) capture.noise_map_size[i] = extent(map, i);
  }
  return capture;
}

turbocam_denoiser denoiser_of(const py::dict& settings) {
  turbocam_denoiser denoiser = turbocam_default_denoiser();
  denoiser.method = static_cast<turbocam_method>(settings["method"].cast<int>());
  take(denoiser.strength, settings, "strength");
  take(denoiser.steadiness, settings, "steadiness");
  take(denoiser.sigma, settings, "sigma");
  take(denoiser.temporal, settings, "temporal");
  take(denoiser.boost, settings, "boost");
  take(denoiser.paper.sigma_s, settings, "sigma_s");
  take(denoiser.paper.sigma_r, settings, "sigma_r");
  take(denoiser.paper.noise_weight, settings, "noise_weight");
  take(denoiser.paper.iterations, settings, "iterations");
  take(denoiser.ala.threshold, settings, "threshold");
  take(denoiser.ala.sharpen, settings, "sharpen");
  if (settings.contains("weights")) {
    const auto contents = std::string_view(settings["weights"].cast<py::bytes>());
    denoiser.net = {contents.data(), static_cast<int64_t>(contents.size())};
  }
  return denoiser;
}

turbocam_yuv yuv_of(const py::array& bytes, const VideoLayout& layout, bool output) {
  const auto [width, height, u, v, y_stride, uv_stride, pixel_stride, bits, padding] = layout;
  require(py::isinstance<py::array_t<uint8_t, py::array::c_style>>(bytes), "expected dense bytes");
  require(!output || bytes.writeable(), "the output is read-only");
  const int64_t word = bits > 8 ? 2 : 1, luma_end = int64_t{height - 1} * y_stride + width * word;
  const int64_t chroma_end = std::max(u, v) + int64_t{(height - 1) / 2} * uv_stride +
                             (int64_t{(width - 1) / 2} * pixel_stride + 1) * word;
  require(*std::min_element(layout.begin(), layout.end() - 1) > 0 &&
              std::max(luma_end, chroma_end) <= bytes.size(),
          "the frame does not fit its layout");
  auto* first = static_cast<uint8_t*>(const_cast<void*>(bytes.data()));
  return {first, first + u, first + v, width, height, y_stride, uv_stride, pixel_stride};
}

turbocam_yuv16 deepened(const turbocam_yuv& f, const VideoLayout& layout) {
  const auto words = [](uint8_t* bytes) { return reinterpret_cast<uint16_t*>(bytes); };
  return {words(f.y),     words(f.u),      words(f.v),        f.width,   f.height,
          f.y_row_stride, f.uv_row_stride, f.uv_pixel_stride, layout[7], layout[8]};
}

Context::Context() : context_(turbocam_create(), turbocam_destroy) {
  if (!context_) throw std::bad_alloc();
}

void Context::run(const std::function<turbocam_status(turbocam_context*)>& call) {
  const py::gil_scoped_release unlocked;
  const turbocam::Running running;  // first, so that no fork() copies `busy_` while it is held
  const std::lock_guard<std::mutex> turn(busy_);
  const turbocam_status status = call(get());
  if (status != TURBOCAM_OK) throw turbocam::Error(status, turbocam_error(get()));
}
