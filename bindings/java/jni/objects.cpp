#include "objects.h"

#include <android/bitmap.h>

namespace turbocam::jni {
namespace {

class Fields {
 public:
  Fields(JNIEnv* env, jobject object) : env_(env), object_(object) {
    if (env->EnsureLocalCapacity(kMostReferences) != JNI_OK) throw Pending{};
    class_ = env->GetObjectClass(object);
  }

  int integer(const char* name) const { return env_->GetIntField(object_, id(name, "I")); }
  float number(const char* name) const { return env_->GetFloatField(object_, id(name, "F")); }
  bool flag(const char* name) const { return env_->GetBooleanField(object_, id(name, "Z")); }
  void set_flag(const char* name, bool value) const {
    env_->SetBooleanField(object_, id(name, "Z"), value);
  }

  // Empty for null.
  std::vector<float> numbers(const char* name) const {
    const jfloatArray found = array(name);
    std::vector<float> values(found ? env_->GetArrayLength(found) : 0);
    if (values.empty()) return values;
    env_->GetFloatArrayRegion(found, 0, static_cast<jsize>(values.size()), values.data());
    check();
    return values;
  }

  template <size_t N>
  void load(const char* name, float (&values)[N]) const {
    env_->GetFloatArrayRegion(array(name), 0, N, values);
    check();
  }

  template <size_t N>
  void load(const char* name, int32_t (&values)[N]) const {
    const auto found = static_cast<jintArray>(env_->GetObjectField(object_, id(name, "[I")));
    env_->GetIntArrayRegion(found, 0, N, values);
    check();
  }

  template <size_t N>
  void store(const char* name, const float (&values)[N]) const {
    env_->SetFloatArrayRegion(array(name), 0, N, values);
    check();
  }

  struct Bytes {
    uint8_t* data;
    int64_t size;
  };

  Bytes buffer(const char* name) const {
    const jobject found = env_->GetObjectField(object_, id(name, "Ljava/nio/ByteBuffer;"));
    if (!found) return {};
    return {static_cast<uint8_t*>(env_->GetDirectBufferAddress(found)),
            env_->GetDirectBufferCapacity(found)};
  }

 private:
  static constexpr int kMostReferences = 32;

  void check() const {
    if (env_->ExceptionCheck()) throw Pending{};
  }

  jfieldID id(const char* name, const char* signature) const {
    const jfieldID found = env_->GetFieldID(class_, name, signature);
    check();
    return found;
  }

  jfloatArray array(const char* name) const {
    return static_cast<jfloatArray>(env_->GetObjectField(object_, id(name, "[F")));
  }

  JNIEnv* env_;
  jobject object_;
  jclass class_;
};

}  // namespace

Capture::Capture(JNIEnv* env, jobject capture) : turbocam_capture(turbocam_default_capture()) {
  const Fields given(env, capture);
  const auto table = [&](const char* name) -> const float* {
    const std::vector<float>& values = tables_.emplace_back(given.numbers(name));
    return values.empty() ? nullptr : values.data();
  };
  pattern = static_cast<turbocam_pattern>(given.integer("pattern"));
  given.load("black", black);
  white = given.number("white");
  given.load("gains", gains);
  given.load("matrix", matrix);
  exposure = given.number("exposure");
  given.load("shot", shot);
  given.load("read", read);
  correlated_noise = given.flag("correlatedNoise");
  given.load("crop", crop);
  given.load("subject", subject);
  orientation = given.integer("orientation");

  shading = table("shading");
  shading_columns = given.integer("shadingColumns"), shading_rows = given.integer("shadingRows");
  tone = table("tone");
  tone_points = static_cast<int32_t>(tables_.back().size() / 2);
  lut = table("lut");
  lut_size = given.integer("lutSize");
  lights = table("lights");
  lights_size = static_cast<int32_t>(tables_.back().size() / 2);

  if (given.flag("autoLook")) {
    turbocam_use_auto_look(this);
    auto_exposure = given.number("autoExposure");
    sharpness = given.number("sharpness");
  }
  brightness = given.number("brightness");
  contrast = given.number("contrast");
  saturation = given.number("saturation");
  scale = given.number("scale");
  space = static_cast<turbocam_space>(given.integer("space"));
}

void Capture::store_estimates(JNIEnv* env, jobject capture) const {
  const Fields fields(env, capture);
  fields.store("gains", gains);
  fields.store("shot", shot);
  fields.store("read", read);
  fields.set_flag("correlatedNoise", correlated_noise);
}

turbocam_denoiser denoiser_of(JNIEnv* env, jobject denoiser) {
  const Fields given(env, denoiser);
  turbocam_denoiser found = turbocam_default_denoiser();
  found.method = static_cast<turbocam_method>(given.integer("method"));
  found.strength = given.number("strength");
  found.sigma = given.number("sigma");
  found.steadiness = given.number("steadiness");
  found.temporal = given.flag("temporal");
  const Fields::Bytes weights = given.buffer("weights");
  found.net = {weights.data, weights.size};
  return found;
}

turbocam_image image_of(JNIEnv* env, jobject raw_frame) {
  const Fields given(env, raw_frame);
  return {given.buffer("samples").data,
          static_cast<turbocam_type>(given.integer("type")),
          given.integer("width"),
          given.integer("height"),
          1,
          given.integer("rowStride")};
}

turbocam_yuv yuv_of(JNIEnv* env, jobject video_frame) {
  const Fields given(env, video_frame);
  return {given.buffer("y").data,           given.buffer("u").data,
          given.buffer("v").data,           given.integer("width"),
          given.integer("height"),          given.integer("lumaRowStride"),
          given.integer("chromaRowStride"), given.integer("chromaPixelStride")};
}

Pixels::Pixels(JNIEnv* env, jobject bitmap) : turbocam_image{}, env_(env), bitmap_(bitmap) {
  AndroidBitmapInfo info;
  if (AndroidBitmap_getInfo(env, bitmap, &info) != ANDROID_BITMAP_RESULT_SUCCESS ||
      (info.format != ANDROID_BITMAP_FORMAT_RGBA_8888 &&
       info.format != ANDROID_BITMAP_FORMAT_A_8) ||
      AndroidBitmap_lockPixels(env, bitmap, &data) != ANDROID_BITMAP_RESULT_SUCCESS)
    throw Failure{kIllegalArgument, "the Bitmap's pixels cannot be reached"};
  type = TURBOCAM_U8;
  width = static_cast<int32_t>(info.width);
  height = static_cast<int32_t>(info.height);
  channels = info.format == ANDROID_BITMAP_FORMAT_A_8 ? 1 : 4;
  row_stride = info.stride;
}

Pixels::~Pixels() { AndroidBitmap_unlockPixels(env_, bitmap_); }

}  // namespace turbocam::jni
