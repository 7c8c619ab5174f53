// turbocam._native: turbocam.h for Python.
#include "convert.h"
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

void denoise(Context& context, const py::array& picture, const py::dict& denoiser,
             const py::array& out) {
  const turbocam_image from = image_of(picture), to = image_of(out, true);
  const turbocam_denoiser settings = denoiser_of(denoiser);
  context.run([&](auto* c) { return turbocam_denoise(c, &from, &settings, &to); });
}

void denoise_yuv(Context& context, const py::array& frame, const std::array<int32_t, 7>& layout,
                 const py::dict& denoiser, const py::array& out) {
  const turbocam_yuv from = yuv_of(frame, layout), to = yuv_of(out, layout, true);
  const turbocam_denoiser settings = denoiser_of(denoiser);
  context.run([&](auto* c) { return turbocam_denoise_yuv(c, &from, &settings, &to); });
}

}  // namespace

PYBIND11_MODULE(_native, module) {
  py::register_local_exception_translator(raise_as_turbocam_error);
  py::class_<Context>(module, "Context")
      .def(py::init())
      .def("develop", develop)
      .def("estimate_noise", estimate<turbocam_estimate_noise>)
      .def("estimate_white_balance", estimate<turbocam_estimate_white_balance>)
      .def("denoise", denoise)
      .def("denoise_yuv", denoise_yuv);
  module.def("set_threads", turbocam_set_threads);
  bind_stages(module);
}
