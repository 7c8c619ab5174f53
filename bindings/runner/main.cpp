// The device runner: does one job through turbocam.h, times it, and prints the times as JSON.
#ifdef __linux__
#include <sched.h>
#endif

#include <algorithm>
#include <chrono>
#include <cstdarg>
#include <cstdio>
#include <functional>
#include <list>
#include <memory>
#include <stdexcept>

#include "job.h"
#include "runtime/platform.h"
#include "runtime/registry.h"
#include "turbocam.h"

#ifndef __ANDROID__
// Halide's Android runtime logs through this, and a static executable has no liblog.
extern "C" int __android_log_print(int, const char*, const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const int written = std::vfprintf(stderr, format, arguments);
  va_end(arguments);
  return written;
}
#endif

namespace {

// What a job does on each round, and the files that it leaves.
struct Work {
  std::function<void()> run;
  std::vector<std::string> outputs;
};

// The line is: type, width, height, channels.
turbocam_image image_of(Job& job, const std::string& name) {
  const auto part = [&](size_t i) { return static_cast<int32_t>(job.number(name, i)); };
  turbocam_image image{nullptr, static_cast<turbocam_type>(part(0)), part(1), part(2), part(3), 0};
  image.row_stride = (int64_t{image.width} * image.channels) << image.type;
  const auto size = static_cast<size_t>(image.row_stride * image.height);
  std::vector<char>& bytes = name == "in" ? job.input(name) : job.output(name, size);
  if (bytes.size() != size) throw std::runtime_error("the input arrived cut");
  image.data = bytes.data();
  if (name == "in" && job.has("packed_bits")) {  // which arrive as rows of bytes
    const int bits = static_cast<int>(job.number("packed_bits"));
    image.type = bits == 10 ? TURBOCAM_RAW10 : TURBOCAM_RAW12;
    image.width = image.width * 8 / bits;
  }
  return image;
}

// The line is: width, height, the offsets of U and V, then the rest of turbocam_yuv16.
template <typename Yuv>
Yuv yuv_of(const Job& job, const turbocam_image& bytes) {
  const auto part = [&](size_t i) { return static_cast<int32_t>(job.number("layout", i)); };
  const auto plane = [&](int offset) {
    return reinterpret_cast<decltype(Yuv::y)>(static_cast<char*>(bytes.data) + offset);
  };
  Yuv yuv{};
  yuv.y = plane(0), yuv.u = plane(part(2)), yuv.v = plane(part(3));
  yuv.width = part(0), yuv.height = part(1);
  yuv.y_row_stride = part(4), yuv.uv_row_stride = part(5), yuv.uv_pixel_stride = part(6);
  if constexpr (sizeof *yuv.y > 1) yuv.bits = part(7), yuv.padding = part(8);
  return yuv;
}

// Those in the file "earlier", if there is one, and then "in".
std::vector<turbocam_image> frames_of(Job& job) {
  const turbocam_image last = image_of(job, "in");
  std::vector<turbocam_image> frames(job.has("earlier") ? job.number("earlier") + 1 : 1, last);
  if (frames.size() == 1) return frames;
  std::vector<char>& bytes = job.input("earlier");
  const auto size = static_cast<size_t>(last.row_stride * last.height);
  if (bytes.size() != size * (frames.size() - 1)) throw std::runtime_error("the input arrived cut");
  for (size_t i = 0; i + 1 < frames.size(); ++i) frames[i].data = &bytes[i * size];
  return frames;
}

using Context = std::shared_ptr<turbocam_context>;

void check(const Context& context, turbocam_status status) {
  if (status != TURBOCAM_OK) throw std::runtime_error(turbocam_error(context.get()));
}

Work merge_work(Job& job) {
  const Context context(turbocam_create(), turbocam_destroy);
  const turbocam_image merged = image_of(job, "out"), noise_map = image_of(job, "map");
  const auto run = [=, &job, frames = frames_of(job), capture = turbocam::read_capture(job)] {
    // A bracket's frames share a capture here, and their exposures are found from the pictures.
    const bool bracket = job.has("bracket");
    check(context, bracket ? turbocam_bracket_begin(context.get(), &frames[0], &capture, 1)
                           : turbocam_merge_begin(context.get(), &frames[0], &capture));
    for (size_t i = 1; i < frames.size(); ++i) {
      float agreement, exposure;
      if (bracket) {
        check(context, turbocam_exposure_ratio(context.get(), &frames[0], &capture, &frames[i],
                                               &capture, &exposure));
        check(context,
              turbocam_bracket_add(context.get(), &frames[i], &capture, &exposure, &agreement));
      } else {
        check(context, turbocam_merge_add(context.get(), &frames[i], &agreement));
      }
    }
    check(context, turbocam_merge_finish(context.get(), &merged, &noise_map));
  };
  return {run, {"out", "map"}};
}

Work hdr_work(Job& job) {
  const Context context(turbocam_create(), turbocam_destroy);
  const turbocam_image in = image_of(job, "in"), out = image_of(job, "out"),
                       ratio = image_of(job, "ratio");
  turbocam_gain_map map{image_of(job, "map"), static_cast<float>(job.number("headroom")), 0};
  const auto run = [=, capture = turbocam::read_capture(job),
                    denoiser = turbocam::read_denoiser(job)]() mutable {
    check(context, turbocam_develop_hdr(context.get(), &in, &capture, &denoiser, &out, &map));
    *static_cast<float*>(ratio.data) = map.ratio_max;
  };
  return {run, {"out", "map", "ratio"}};
}

Work pipeline_work(Job& job) {
  const Context context(turbocam_create(), turbocam_destroy);
  const turbocam_image out = image_of(job, "out");
  const turbocam_denoiser denoiser = turbocam::read_denoiser(job);
  std::function<turbocam_status(const turbocam_image&)> call;
  if (job.word("job") == "develop") {
    call = [=, capture = turbocam::read_capture(job)](const turbocam_image& in) {
      return turbocam_develop(context.get(), &in, &capture, &denoiser, &out);
    };
  } else if (job.word("job") == "bin") {
    call = [=, side = static_cast<int32_t>(job.number("side"))](const turbocam_image& in) {
      return turbocam_bin(context.get(), &in, side, &out);
    };
  } else if (job.word("job") == "describe_look") {
    call = [=, capture = turbocam::read_capture(job)](const turbocam_image& in) {
      return turbocam_describe_look(context.get(), &in, &capture,
                                    static_cast<turbocam_look*>(out.data));
    };
  } else if (job.word("job") == "describe_faults") {
    call = [=, capture = turbocam::read_capture(job)](const turbocam_image& in) {
      return turbocam_describe_faults(context.get(), &in, &capture,
                                      static_cast<turbocam_faults*>(out.data));
    };
  } else if (job.word("job").find("estimate_") == 0) {
    const auto estimate = job.word("job") == "estimate_noise" ? turbocam_estimate_noise
                                                              : turbocam_estimate_white_balance;
    call = [=, capture = turbocam::read_capture(job)](const turbocam_image& in) mutable {
      const turbocam_status status = estimate(context.get(), &in, &capture);
      std::copy_n(capture.gains, 4,
                  std::copy_n(capture.read, 3,
                              std::copy_n(capture.shot, 3, static_cast<float*>(out.data))));
      return status;
    };
  } else if (job.word("job") == "denoise_yuv" && job.number("layout", 7) > 8) {
    call = [=, &job](const turbocam_image& in) {
      const auto from = yuv_of<turbocam_yuv16>(job, in), to = yuv_of<turbocam_yuv16>(job, out);
      return turbocam_denoise_yuv16(context.get(), &from, &denoiser, &to);
    };
  } else if (job.word("job") == "denoise_yuv") {
    call = [=, &job](const turbocam_image& in) {
      const auto from = yuv_of<turbocam_yuv>(job, in), to = yuv_of<turbocam_yuv>(job, out);
      return turbocam_denoise_yuv(context.get(), &from, &denoiser, &to);
    };
  } else {
    call = [=](const turbocam_image& in) {
      return turbocam_denoise(context.get(), &in, &denoiser, &out);
    };
  }
  const auto run = [=, frames = frames_of(job)] {
    for (const turbocam_image& frame : frames) check(context, call(frame));
  };
  return {run, {"out"}};
}

// An argument's line is a number, or for a buffer: type code, bits, offset of the first element in
// bytes, then min, extent and stride of each dimension.
Work kernel_work(Job& job) {
  struct Described {
    halide_buffer_t buffer{};
    std::vector<halide_dimension_t> shape;
  };
  const auto buffers = std::make_shared<std::list<Described>>();
  std::vector<turbocam::KernelArgument> arguments;
  std::vector<std::string> files;
  for (std::string key; job.has(key = "argument" + std::to_string(arguments.size()));) {
    if (job.count(key) == 1) {
      arguments.emplace_back(job.number(key));
      continue;
    }
    const auto part = [&](size_t i) { return static_cast<int32_t>(job.number(key, i)); };
    auto& [buffer, shape] = buffers->emplace_back();
    for (size_t i = 3; i < job.count(key); i += 3)
      shape.emplace_back(part(i), part(i + 1), part(i + 2));
    buffer.type =
        halide_type_t(static_cast<halide_type_code_t>(part(0)), static_cast<uint8_t>(part(1)));
    buffer.host = reinterpret_cast<uint8_t*>(job.input(key).data()) + part(2);
    buffer.dimensions = static_cast<int32_t>(shape.size());
    buffer.dim = shape.data();
    arguments.emplace_back(&buffer);
    files.push_back(key);
  }
  return {
      [buffers, arguments, name = job.word("kernel")] { turbocam::call_kernel(name, arguments); },
      files};
}

void pin_to_cores(const Job& job) {
  if (!job.has("cores")) return;
#ifdef __linux__
  cpu_set_t cores;
  CPU_ZERO(&cores);
  for (size_t i = 0; i < job.count("cores"); ++i) {
    CPU_SET(static_cast<size_t>(job.number("cores", i)), &cores);
  }
  const int wanted = CPU_COUNT(&cores);
  if (sched_setaffinity(0, sizeof cores, &cores) == 0 && turbocam::usable_cores() == wanted) return;
#endif
  throw std::runtime_error("not all of those cores exist and may be used");
}

void perform(const char* folder) {
  Job job(folder);
  pin_to_cores(job);
  const int cores = turbocam::usable_cores();
  const int threads = job.number("threads") > 0 ? static_cast<int>(job.number("threads")) : cores;
  turbocam_set_threads(threads);
  const std::string& kind = job.word("job");
  const Work work = (kind == "kernel"        ? kernel_work
                     : kind == "merge"       ? merge_work
                     : kind == "develop_hdr" ? hdr_work
                                             : pipeline_work)(job);

  std::string seconds;
  for (int round = -static_cast<int>(job.number("warm_up")); round < job.number("rounds");
       ++round) {
    const auto start = std::chrono::steady_clock::now();
    work.run();
    const std::chrono::nanoseconds taken = std::chrono::steady_clock::now() - start;
    if (round >= 0) seconds += (round ? ", " : "") + std::to_string(taken.count()) + "e-9";
  }
  for (const std::string& name : work.outputs) job.save(name);
  std::printf("{\"threads\": %d, \"dot_products\": %d, \"seconds\": [%s]}\n", threads,
              turbocam::has_dot_products(), seconds.c_str());
}

}  // namespace

int main(int count, char** arguments) {
  try {
    if (count != 2) throw std::runtime_error("usage: runner JOB_FOLDER");
    perform(arguments[1]);
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
