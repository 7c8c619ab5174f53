#include "convert.h"

#include <algorithm>

#include "api/fields.h"

using turbocam::require;

namespace {

int32_t extent(const py::array& array, int axis) {
  return static_cast<int32_t>(std::min<py::ssize_t>(array.shape(axis), INT32_MAX));
}

// A reader for api/fields.h. Arrays and bytes are used where they lie.
class Entries {
 public:
  explicit Entries(py::dict entries) : entries_(std::move(entries)) {}

  template <typename T>
  void value(const char* name, T& field) {
    if (const py::handle found = take(name))
      field = static_cast<T>(found.cast<turbocam::NumberOf<T>>());
  }

  template <typename T, size_t N>
  void value(const char* name, T (&field)[N]) {
    if (const py::handle found = take(name))
      std::copy_n(found.cast<std::array<T, N>>().begin(), N, field);
  }

  void flag(const char* name, int32_t& field) {
    if (const py::handle found = take(name)) field = found.cast<bool>();
  }

  turbocam::Table table(const char* name) {
    const py::handle found = take(name);
    if (!found) return {};
    require(py::isinstance<py::array_t<float, py::array::c_style>>(found), "expected dense floats");
    const auto array = py::reinterpret_borrow<py::array>(found);
    turbocam::Table table{static_cast<const float*>(array.data()), {}};
    for (int axis = 0; axis < array.ndim(); ++axis) table.shape.push_back(extent(array, axis));
    return table;
  }

  void bytes(const char* name, const void*& data, int64_t& size) {
    if (const py::handle found = take(name)) {
      const auto contents = std::string_view(found.cast<py::bytes>());
      data = contents.data(), size = static_cast<int64_t>(contents.size());
    }
  }

  void require_all_taken() const {
    require(taken_ == entries_.size(), "a field is missing from core/api/fields.h");
  }

 private:
  py::handle take(const char* name) {
    if (!entries_.contains(name)) return {};
    ++taken_;
    const py::handle found = entries_[name];
    return found.is_none() ? py::handle() : found;
  }

  py::dict entries_;
  size_t taken_ = 0;
};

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
  Entries entries(from.attr("fields")());
  const turbocam_capture capture = turbocam::read_capture(entries);
  entries.require_all_taken();
  return capture;
}

turbocam_denoiser denoiser_of(const py::dict& settings) {
  Entries entries(settings);
  const turbocam_denoiser denoiser = turbocam::read_denoiser(entries);
  entries.require_all_taken();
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
