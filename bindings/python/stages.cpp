// The stages behind turbocam.h, one by one: for turbocam.turbo, own stages, the tests and the
// tuning tool.
#include <cstring>
#include <list>

#include "api/calls.h"
#include "camera/raw.h"
#include "convert.h"
#include "kernels.h"
#include "noise/blind_noise.h"
#include "picture/picture.h"
#include "runtime/platform.h"
#include "runtime/registry.h"
#include "turbo/turbo.h"

using namespace turbocam;

namespace {

// NumPy's last axis is Halide's first.
Buffer<> buffer_of(const py::array& array, const std::vector<int>& mins = {}) {
  const char kind = array.dtype().kind();
  const halide_type_t type(kind == 'f'   ? halide_type_float
                           : kind == 'u' ? halide_type_uint
                                         : halide_type_int,
                           static_cast<uint8_t>(8 * array.itemsize()));
  std::vector<halide_dimension_t> shape;
  for (py::ssize_t axis = array.ndim() - 1; axis >= 0; --axis) {
    shape.emplace_back(shape.size() < mins.size() ? mins[shape.size()] : 0, array.shape(axis),
                       array.strides(axis) / array.itemsize());
  }
  return Buffer<>(type, const_cast<void*>(array.data()), static_cast<int>(shape.size()),
                  shape.data());
}

using Samples = py::array_t<int16_t, py::array::c_style>;

Planes planes_of(const Samples& array, int border = 0) {
  require(array.ndim() == 3, "expected (planes, height, width)");
  return buffer_of(array, {-border, -border});
}

template <typename Job>
void without_gil(const Job& job) {
  const py::gil_scoped_release unlocked;
  const Running running;
  job();
}

// An argument is a number, or (array, coordinates of its first element).
void call(const std::string& name, const py::list& arguments) {
  std::list<Buffer<>> buffers;
  std::vector<KernelArgument> converted;
  for (const py::handle& argument : arguments) {
    if (py::isinstance<py::tuple>(argument)) {
      const auto pair = argument.cast<py::tuple>();
      require(py::isinstance<py::array>(pair[0]), "expected an array");
      buffers.push_back(buffer_of(pair[0], pair[1].cast<std::vector<int>>()));
      converted.emplace_back(buffers.back().raw_buffer());
    } else {
      converted.emplace_back(argument.cast<double>());
    }
  }
  without_gil([&] { call_kernel(name, converted); });
}

// In place. The arrays are padded beyond width x height, and `guide` has a border of 1 as well.
void filter(const Samples& picture, const Samples& guide, const Samples& allowance, int width,
            int height, double sigma_s, double sigma_r, int iterations) {
  Planes samples = planes_of(picture), edges = planes_of(guide, 1), allowed = planes_of(allowance);
  without_gil([&] {
    Tile weights(rect_of(samples), 2);
    check(kernel::edges_plain(edges, allowed, weight_curve(sigma_s, sigma_r, iterations), weights));
    if (width < weights.width())
      pick(weights, 0).cropped(0, width, 1).fill(0);  // cut off the padding
    if (height < weights.height()) pick(weights, 1).cropped(1, height, 1).fill(0);
    domain_transform(samples, weights, iterations, samples);
  });
}

// `residual` is in Q5 sigmas, and has a border of 4.
void mask(const Samples& residual, float delta, const Samples& out) {
  Planes from = planes_of(residual, 4), to = planes_of(out);
  without_gil([&] {
    Tile precision(rect_of(from).halved(), 1);
    precision.fill(kOne * kMinSigma / 32 + 1);
    to.copy_from(plain_booster(delta).mask(from, precision, rect_of(to)));
  });
}

// The denoiser's input and its noise map. Returns where the crop starts in `yuv`.
std::pair<int, int> inspect(const py::array& raw, const py::object& capture, const Samples& yuv,
                            const Samples& sigma) {
  const turbocam_image image = image_of(raw);
  Sensor sensor(image, capture_of(capture), true);
  Planes full = planes_of(yuv), half = planes_of(sigma);
  without_gil([&] {
    const RawSource source(image, sensor);
    const NoiseField noise = NoiseTable().field(sensor, 0, 1);
    for_each_tile(source.size().halved(), 8, [&](const Rect& core) {
      const Tile noisy = source.read(core.grown(8).doubled());
      full.copy_from(crop(noisy, core.doubled()));
      half.copy_from(noise.sigma(noise_guide(noisy), core));
    });
  });
  return {sensor.crop.x, sensor.crop.y};
}

// The noise level, and the working curve's offset and scale.
std::tuple<float, float, float> describe(const py::array& raw, const py::object& capture) {
  const Sensor sensor(image_of(raw), capture_of(capture), true);
  return {noise_level(sensor, 1 / sensor.curve.unit), sensor.curve.offset, sensor.curve.scale};
}

// Where the crop starts in the working coordinates, which take in a margin around it.
std::pair<int, int> crop_corner(const py::array& raw, const py::object& capture) {
  const Sensor sensor(image_of(raw), capture_of(capture), true);
  return {sensor.crop.x, sensor.crop.y};
}

// The context's later calls leave their output alone, and fill these with the network's input.
// The arrays must outlive those calls.
void record_net_input(Context& context, const py::array_t<float, py::array::c_style>& features,
                      const Samples& smooth) {
  context.get()->net_input = [cells = Buffer<float, 3>(buffer_of(features)),
                              pixels = planes_of(smooth)](NetInput& in, const Rect& core) {
    const Rect own = core.halved();
    Buffer<float, 3> made(own.width, own.height, kNetFeatures + 1);
    made.set_min(own.x, own.y);
    check(kernel::float_features(in.noisy, in.smooth, in.half, in.fine_sigma, in.coarse_sigma,
                                 false, made));
    Buffer<float, 3>(cells).copy_from(made);
    Planes(pixels).copy_from(crop(in.smooth, core));
  };
}

// `develop` or, with `gains`, `develop_hdr`, from an api/handover.h. Returns the map's ratio_max.
float develop_from(Context& context, const py::object& handover, const py::array& raw,
                   const py::object& capture, const py::dict& denoiser, const py::array& out,
                   const std::optional<py::array>& gains, float headroom) {
  const turbocam_image from = image_of(raw), to = image_of(out, true);
  const turbocam_capture numbers = capture_of(capture);
  const turbocam_denoiser settings = denoiser_of(denoiser);
  validate(from, numbers);
  const auto light = [&](const char* name) {
    const turbocam_image image = image_of(handover.attr(name));
    const Rect crop = crop_of(from, numbers);
    require(image.type == TURBOCAM_F32 && image.channels == 3 && image.width == crop.width &&
                image.height == crop.height,
            "expected the crop, as floats of RGB");
    return image;
  };
  Handover given{light("light"),
                 handover.attr("denoised").cast<bool>(),
                 {},
                 handover.attr("keeps_local_gain").cast<bool>()};
  if (!handover.attr("metered").is_none()) given.metered = light("metered");
  turbocam_gain_map map{gains ? image_of(*gains, true) : turbocam_image{}, headroom, 0};
  context.run([&](turbocam_context* own) {
    develop(*own, from, numbers, settings, to, gains ? &map : nullptr, &given);
    return TURBOCAM_OK;
  });
  return map.ratio_max;
}

using Floats = py::array_t<float, py::array::c_style>;

Floats array_of(const Buffer<float, 3>& planes) {
  Floats array({planes.channels(), planes.height(), planes.width()});
  Buffer<float, 3>(buffer_of(array)).copy_from(planes);
  return array;
}

// The cells' features, the perceptron's answers, the overall level, and the range's three numbers.
py::tuple picture_noise(const py::array& picture) {
  const turbocam_image image = image_of(picture);
  Arena pyramid, cells;
  Range range;
  Buffer<float, 3> features, answers;
  without_gil([&] {
    range = range_of(image, true);
    const AnalysedPyramid measured(PictureSource(image, range), pyramid, cells);
    features = measured.cells.map(0, Cells::kFeatures).copy();
    answers = predict_noise(measured.cells);
  });
  return py::make_tuple(array_of(features), array_of(answers), BlindNoise(answers).overall(),
                        py::make_tuple(range.black, range.span, range.bend));
}

// The context's later calls take these in place of the perceptron's answers.
void assume_noise(Context& context, const Floats& answers) {
  require(answers.ndim() == 3 && answers.shape(0) == kAnswers, "the answers are misshapen");
  context.get()->known_noise.emplace(Buffer<float, 3>(buffer_of(answers)));
}

void retune(Context& context, const py::array_t<float, py::array::c_style>& values) {
  require(size_t(values.nbytes()) == sizeof(Tuning), "the tuning has the wrong length");
  std::memcpy(&context.get()->tuning.emplace(), values.data(), sizeof(Tuning));
}

}  // namespace

void bind_stages(py::module_& module) {
  module.def("kernel_names", kernel_names);
  module.def("has_dot_products", has_dot_products);
  module.def("call_kernel", call);
  module.def("domain_transform", filter);
  module.def("structure_mask", mask);
  module.def("inspect", inspect);
  module.def("describe", describe);
  module.def("crop_corner", crop_corner);
  module.def("record_net_input", record_net_input);
  module.def("develop_from", develop_from);
  module.def("picture_noise", picture_noise);
  module.def("assume_noise", assume_noise);
  module.def("retune", retune);
}
