// The methods of org.turbocam.Native. The Java side has checked the buffers' sizes, and lets one
// call in at a time.
#include <algorithm>
#include <memory>
#include <new>
#include <vector>

#include "objects.h"

using namespace turbocam::jni;

namespace {

constexpr int kNoiseMapCell = 8;  // pixels; see turbocam_merge_finish

// Floats in native memory: a merged frame would not fit a small Java heap.
class Floats {
 public:
  Floats(int width, int height, int channels = 1)
      : values_(new float[static_cast<size_t>(width) * height * channels]),
        image{values_.get(), TURBOCAM_F32, width,
              height,        channels,     int64_t{sizeof(float)} * width * channels} {}

 private:
  std::unique_ptr<float[]> values_;

 public:
  const turbocam_image image;
};

struct Merged {
  Merged(int width, int height, int channels)
      : frame(width, height, channels),
        noise_map((width - 1) / kNoiseMapCell + 1, (height - 1) / kNoiseMapCell + 1) {}
  Floats frame, noise_map;
};

// Divides the map by its median, and returns that.
float normalise(const turbocam_image& noise_map) {
  constexpr float kLeast = 1.001e-4f, kMost = 9999;  // that a capture's map may hold
  float* first = static_cast<float*>(noise_map.data);
  std::vector<float> sorted(first, first + static_cast<size_t>(noise_map.width) * noise_map.height);
  std::sort(sorted.begin(), sorted.end());
  const float median = (sorted[(sorted.size() - 1) / 2] + sorted[sorted.size() / 2]) / 2;
  std::transform(first, first + sorted.size(), first,
                 [=](float factor) { return std::clamp(factor / median, kLeast, kMost); });
  return median;
}

struct Engine {
  std::unique_ptr<turbocam_context, decltype(&turbocam_destroy)> owned{turbocam_create(),
                                                                       turbocam_destroy};
  std::unique_ptr<Merged> merged;
  std::unique_ptr<Floats> binned;

  template <typename Function, typename... Arguments>
  void call(Function function, Arguments... arguments) {
    const turbocam_status status = function(owned.get(), arguments...);
    if (status == TURBOCAM_OK) return;
    throw Failure{status == TURBOCAM_INVALID_ARGUMENT ? kIllegalArgument
                  : status == TURBOCAM_CANCELLED      ? kCancelled
                  : status == TURBOCAM_OUT_OF_MEMORY  ? kOutOfMemory
                                                      : kIllegalState,
                  turbocam_error(owned.get())};
  }
};

Engine& engine_of(jlong handle) { return *reinterpret_cast<Engine*>(handle); }

// While this lives, the engine reports to an org.turbocam.Watch, whose method throws nothing.
class Watched {
 public:
  Watched(JNIEnv* env, Engine& engine, jobject watch)
      : env_(env),
        context_(engine.owned.get()),
        watch_(watch),
        goes_on_(env->GetMethodID(env->GetObjectClass(watch), "goesOn", "(F)Z")) {
    if (env->ExceptionCheck()) throw Pending{};
    turbocam_set_progress(context_, report, this);
  }
  Watched(const Watched&) = delete;
  ~Watched() { turbocam_set_progress(context_, nullptr, nullptr); }

 private:
  static int32_t report(void* user, float share) {
    const Watched& own = *static_cast<Watched*>(user);
    jvalue argument;
    argument.f = share;
    const bool goes_on = own.env_->CallBooleanMethodA(own.watch_, own.goes_on_, &argument);
    return !own.env_->ExceptionCheck() && goes_on;
  }

  JNIEnv* env_;
  turbocam_context* context_;
  jobject watch_;
  jmethodID goes_on_;
};

void throw_in_java(JNIEnv* env, const char* java_class, const char* message) {
  if (env->ExceptionCheck()) return;
  if (const jclass found = env->FindClass(java_class)) env->ThrowNew(found, message);
}

// No C++ exception may reach the virtual machine.
template <typename Job>
auto guarded(JNIEnv* env, const Job& job) -> decltype(job()) {
  try {
    return job();
  } catch (const Pending&) {
  } catch (const Failure& failure) {
    throw_in_java(env, failure.java_class, failure.message.c_str());
  } catch (const std::bad_alloc&) {
    throw_in_java(env, kOutOfMemory, "turbocam is out of native memory");
  } catch (const std::exception& error) {
    throw_in_java(env, kIllegalState, error.what());
  }
  return decltype(job())();
}

}  // namespace

#define NATIVE(result, name) extern "C" JNIEXPORT result JNICALL Java_org_turbocam_Native_##name

NATIVE(jlong, create)(JNIEnv* env, jclass) {
  return guarded(env, [] {
    auto engine = std::make_unique<Engine>();
    if (!engine->owned) throw std::bad_alloc();
    return reinterpret_cast<jlong>(engine.release());
  });
}

NATIVE(void, destroy)(JNIEnv*, jclass, jlong handle) { delete &engine_of(handle); }

NATIVE(void, setThreads)(JNIEnv*, jclass, jint count) { turbocam_set_threads(count); }

NATIVE(void, trim)(JNIEnv*, jclass, jlong handle) {
  engine_of(handle).binned.reset();
  turbocam_trim(engine_of(handle).owned.get());
}

NATIVE(jobject, bin)(JNIEnv* env, jclass, jlong handle, jobject frame, jint side) {
  return guarded(env, [&] {
    Engine& engine = engine_of(handle);
    const turbocam_image raw = image_of(env, frame);
    engine.binned.reset();
    engine.binned = std::make_unique<Floats>(raw.width / side, raw.height / side);
    const turbocam_image& means = engine.binned->image;
    engine.call(turbocam_bin, &raw, side, &means);
    return env->NewDirectByteBuffer(means.data, means.row_stride * means.height);
  });
}

NATIVE(void, estimate)
(JNIEnv* env, jclass, jlong handle, jobject frame, jobject given, jboolean white_balance) {
  guarded(env, [&] {
    const turbocam_image raw = image_of(env, frame);
    turbocam_capture capture = capture_of(env, given);
    engine_of(handle).call(
        white_balance ? turbocam_estimate_white_balance : turbocam_estimate_noise, &raw, &capture);
    store_estimates(env, capture, given);
  });
}

NATIVE(jfloat, develop)
(JNIEnv* env, jclass, jlong handle, jobject watch, jobject frame, jobject given, jobject settings,
 jobject bitmap, jobject gains, jfloat headroom) {
  return guarded(env, [&] {
    Engine& engine = engine_of(handle);
    const Watched watched(env, engine, watch);
    turbocam_capture capture = capture_of(env, given);
    const turbocam_image raw = frame ? image_of(env, frame) : engine.merged->frame.image;
    if (!frame) {
      capture = turbocam_merged_capture(&capture);
      const turbocam_image& map = engine.merged->noise_map.image;
      capture.noise_map = static_cast<const float*>(map.data);
      capture.noise_map_size[0] = map.height, capture.noise_map_size[1] = map.width;
    }
    const turbocam_denoiser denoiser = denoiser_of(env, settings);
    const Pixels out(env, bitmap);
    if (!gains) {
      engine.call(turbocam_develop, &raw, &capture, &denoiser, &out);
      return 1.f;
    }
    const Pixels map(env, gains);
    turbocam_gain_map gain_map{map, headroom, 1};
    engine.call(turbocam_develop_hdr, &raw, &capture, &denoiser, &out, &gain_map);
    return gain_map.ratio_max;
  });
}

NATIVE(void, denoiseBitmap)
(JNIEnv* env, jclass, jlong handle, jobject watch, jobject noisy, jobject settings, jobject clean) {
  guarded(env, [&] {
    const Watched watched(env, engine_of(handle), watch);
    const turbocam_denoiser denoiser = denoiser_of(env, settings);
    const Pixels in(env, noisy), out(env, clean);
    engine_of(handle).call(turbocam_denoise, &in, &denoiser, &out);
  });
}

NATIVE(void, denoiseVideo)
(JNIEnv* env, jclass, jlong handle, jobject watch, jobject noisy, jobject settings, jobject clean) {
  guarded(env, [&] {
    const Watched watched(env, engine_of(handle), watch);
    const turbocam_denoiser denoiser = denoiser_of(env, settings);
    const turbocam_yuv in = yuv_of(env, noisy), out = yuv_of(env, clean);
    engine_of(handle).call(turbocam_denoise_yuv, &in, &denoiser, &out);
  });
}

NATIVE(void, mergeBegin)
(JNIEnv* env, jclass, jlong handle, jobject watch, jobject frame, jobject given, jboolean bracket) {
  guarded(env, [&] {
    Engine& engine = engine_of(handle);
    const Watched watched(env, engine, watch);
    engine.merged.reset();
    const turbocam_image raw = image_of(env, frame);
    const turbocam_capture capture = capture_of(env, given);
    if (bracket) return engine.call(turbocam_bracket_begin, &raw, &capture, 1.f);
    engine.call(turbocam_merge_begin, &raw, &capture);
  });
}

NATIVE(jfloat, mergeAdd)
(JNIEnv* env, jclass, jlong handle, jobject watch, jobject frame, jobject given, jfloat exposure) {
  return guarded(env, [&] {
    const Watched watched(env, engine_of(handle), watch);
    const turbocam_image raw = image_of(env, frame);
    float agreement = 0;
    if (given) {
      const turbocam_capture capture = capture_of(env, given);
      engine_of(handle).call(turbocam_bracket_add, &raw, &capture, &exposure, &agreement);
    } else {
      engine_of(handle).call(turbocam_merge_add, &raw, &agreement);
    }
    return agreement >= TURBOCAM_LEAST_AGREEMENT ? exposure : 0;
  });
}

NATIVE(jfloat, mergeFinish)
(JNIEnv* env, jclass, jlong handle, jint width, jint height, jint channels) {
  return guarded(env, [&] {
    auto merged = std::make_unique<Merged>(width, height, channels);
    engine_of(handle).call(turbocam_merge_finish, &merged->frame.image, &merged->noise_map.image);
    const float typical = normalise(merged->noise_map.image);
    engine_of(handle).merged = std::move(merged);
    return typical;
  });
}

NATIVE(void, mergeDiscard)(JNIEnv*, jclass, jlong handle) {
  engine_of(handle).merged.reset();
  turbocam_merge_discard(engine_of(handle).owned.get());
}
