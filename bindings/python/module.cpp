// turbocam._native: turbocam.h for Python.
#include "convert.h"
#include "runtime/arena.h"
#include "runtime/runtime.h"

namespace {

void raise_as_turbocam_error(std::exception_ptr thrown) {
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const turbocam::Error& error) {
    py::set_error(py::module_::import("turbocam").attr("TurbocamError"), error.what());
  }
}

void develop(Context& context, const py::array& raw, const py::object& capture,
             const py::dict& denoiser, const py::array& out) {
  const turbocam_image from = image_of(raw), to = image_of(out, true);
  const turbocam_capture numbers = capture_of(capture);
  const turbocam_denoiser settings = denoiser_of(denoiser);
  context.run([&](auto* c) { return turbocam_develop(c, &from, &numbers, &settings, &to); });
}

// Returns the map's ratio_max.
float develop_hdr(Context& context, const py::array& raw, const py::object& capture,
                  const py::dict& denoiser, const py::array& out, const py::array& gains,
                  float headroom) {
  const turbocam_image from = image_of(raw), to = image_of(out, true);
  const turbocam_capture numbers = capture_of(capture);
  const turbocam_denoiser settings = denoiser_of(denoiser);
  turbocam_gain_map map{image_of(gains, true), headroom, 0};
  context.run(
      [&](auto* c) { return turbocam_develop_hdr(c, &from, &numbers, &settings, &to, &map); });
  return map.ratio_max;
}

void bin(Context& context, const py::array& raw, int side, const py::array& out) {
  const turbocam_image from = image_of(raw), to = image_of(out, true);
  context.run([&](auto* c) { return turbocam_bin(c, &from, side, &to); });
}

// `out` gets the capture's shot, read and gains.
template <auto kEstimate>
void estimate(Context& context, const py::array& raw, const py::object& capture,
              const py::array& out) {
  const turbocam_image from = image_of(raw), to = image_of(out, true);
  turbocam::require(to.type == TURBOCAM_F32 && to.width == 10, "expected ten floats");
  turbocam_capture found = capture_of(capture);
  context.run([&](auto* c) { return kEstimate(c, &from, &found); });
  std::copy_n(found.gains, 4,
              std::copy_n(found.read, 3, std::copy_n(found.shot, 3, static_cast<float*>(to.data))));
}

// `out` gets the fields of turbocam_look, or of turbocam_faults.
template <typename Facts, auto kDescribe>
void describe(Context& context, const py::array& raw, const py::object& capture,
              const py::array& out) {
  const turbocam_image from = image_of(raw), to = image_of(out, true);
  turbocam::require(to.type == TURBOCAM_F32 && to.width * sizeof(float) == sizeof(Facts),
                    "expected a float for each field");
  const turbocam_capture numbers = capture_of(capture);
  context.run([&](auto* c) { return kDescribe(c, &from, &numbers, static_cast<Facts*>(to.data)); });
}

void denoise(Context& context, const py::array& picture, const py::dict& denoiser,
             const py::array& out) {
  const turbocam_image from = image_of(picture), to = image_of(out, true);
  const turbocam_denoiser settings = denoiser_of(denoiser);
  context.run([&](auto* c) { return turbocam_denoise(c, &from, &settings, &to); });
}

void denoise_yuv(Context& context, const py::array& frame, const VideoLayout& layout,
                 const py::dict& denoiser, const py::array& out) {
  const turbocam_yuv from = yuv_of(frame, layout), to = yuv_of(out, layout, true);
  const turbocam_denoiser settings = denoiser_of(denoiser);
  const turbocam_yuv16 deep_from = deepened(from, layout), deep_to = deepened(to, layout);
  context.run([&](auto* c) {
    return deep_from.bits > 8 ? turbocam_denoise_yuv16(c, &deep_from, &settings, &deep_to)
                              : turbocam_denoise_yuv(c, &from, &settings, &to);
  });
}

void merge_begin(Context& context, const py::array& raw, const py::object& capture) {
  const turbocam_image reference = image_of(raw);
  const turbocam_capture numbers = capture_of(capture);
  context.run([&](auto* c) { return turbocam_merge_begin(c, &reference, &numbers); });
}

// Whether the frame was used.
bool merge_add(Context& context, const py::array& raw) {
  const turbocam_image frame = image_of(raw);
  float agreement;
  context.run([&](auto* c) { return turbocam_merge_add(c, &frame, &agreement); });
  return agreement >= TURBOCAM_LEAST_AGREEMENT;
}

void bracket_begin(Context& context, const py::array& raw, const py::object& capture,
                   float exposure) {
  const turbocam_image reference = image_of(raw);
  const turbocam_capture numbers = capture_of(capture);
  context.run([&](auto* c) { return turbocam_bracket_begin(c, &reference, &numbers, exposure); });
}

// The refined exposure, or 0 if the frame was left out.
float bracket_add(Context& context, const py::array& raw, const py::object& capture,
                  float exposure) {
  const turbocam_image frame = image_of(raw);
  const turbocam_capture numbers = capture_of(capture);
  float agreement;
  context.run(
      [&](auto* c) { return turbocam_bracket_add(c, &frame, &numbers, &exposure, &agreement); });
  return agreement >= TURBOCAM_LEAST_AGREEMENT ? exposure : 0;
}

float exposure_ratio(Context& context, const py::array& first, const py::object& first_capture,
                     const py::array& second, const py::object& second_capture) {
  const turbocam_image a = image_of(first), b = image_of(second);
  const turbocam_capture of_a = capture_of(first_capture), of_b = capture_of(second_capture);
  float ratio;
  context.run([&](auto* c) { return turbocam_exposure_ratio(c, &a, &of_a, &b, &of_b, &ratio); });
  return ratio;
}

void merge_finish(Context& context, const py::array& merged, const py::array& noise_map) {
  const turbocam_image frame = image_of(merged, true), map = image_of(noise_map, true);
  context.run([&](auto* c) { return turbocam_merge_finish(c, &frame, &map); });
}

float sharpness(Context& context, const py::array& raw, const py::object& capture) {
  const turbocam_image frame = image_of(raw);
  const turbocam_capture numbers = capture_of(capture);
  float found;
  context.run([&](auto* c) { return turbocam_sharpness(c, &frame, &numbers, &found); });
  return found;
}

// Bytes whose pages the next result of this size gets, once nothing uses them.
py::array_t<uint8_t> result_memory(py::ssize_t bytes) {
  auto arena = std::make_unique<turbocam::Arena>();
  const auto* first = static_cast<uint8_t*>(arena->reserve(bytes, /*tidy=*/false));
  const py::capsule owner(arena.release(),
                          [](void* own) { delete static_cast<turbocam::Arena*>(own); });
  return py::array_t<uint8_t>(bytes, first, owner);
}

}  // namespace

PYBIND11_MODULE(_native, module) {
  py::register_local_exception_translator(raise_as_turbocam_error);
  py::class_<Context>(module, "Context")
      .def(py::init())
      .def("develop", develop)
      .def("develop_hdr", develop_hdr)
      .def("bin", bin)
      .def("estimate_noise", estimate<turbocam_estimate_noise>)
      .def("estimate_white_balance", estimate<turbocam_estimate_white_balance>)
      .def("describe_look", describe<turbocam_look, turbocam_describe_look>)
      .def("describe_faults", describe<turbocam_faults, turbocam_describe_faults>)
      .def("merge_begin", merge_begin)
      .def("merge_add", merge_add)
      .def("bracket_begin", bracket_begin)
      .def("bracket_add", bracket_add)
      .def("exposure_ratio", exposure_ratio)
      .def("merge_finish", merge_finish)
      .def("sharpness", sharpness)
      .def("denoise", denoise)
      .def("denoise_yuv", denoise_yuv);
  module.def("set_threads", turbocam_set_threads);
  module.def("result_memory", result_memory);
  bind_stages(module);
}
