// From Python's arrays and parameter objects to the structures of turbocam.h. Nothing is copied.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <array>
#include <functional>
#include <memory>
#include <mutex>

#include "turbocam.h"

namespace py = pybind11;

// `array` is (height, width) or (height, width, channels), with the pixels of a row adjacent.
turbocam_image image_of(const py::array& array, bool output = false);

// Width, height, the offsets of U and V in bytes, the strides of turbocam_yuv, bits and padding.
using VideoLayout = std::array<int32_t, 9>;
turbocam_yuv yuv_of(const py::array& bytes, const VideoLayout& layout, bool output = false);
turbocam_yuv16 deepened(const turbocam_yuv& frame, const VideoLayout& layout);

// The result points into `capture`, a turbocam._camera.capture.Capture.
turbocam_capture capture_of(const py::handle& capture);

// `settings` holds the fields that differ from the default. The result points into it.
turbocam_denoiser denoiser_of(const py::dict& settings);

// A turbocam_context that threads may share: their calls take turns.
class Context {
 public:
  Context();
  turbocam_context* get() { return context_.get(); }

  // Runs `call`, which returns a turbocam_status, without the GIL, and raises on failure.
  void run(const std::function<turbocam_status(turbocam_context*)>& call);

 private:
  std::unique_ptr<turbocam_context, decltype(&turbocam_destroy)> context_;
  std::mutex busy_;
};

void bind_stages(py::module_& module);
