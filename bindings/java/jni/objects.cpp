#include "objects.h"

#include <android/bitmap.h>

#include "api/fields.h"

namespace turbocam::jni {
namespace {

class Fields {
 public:
  Fields(JNIEnv* env, jobject object) : env_(env), object_(object) {
    if (env->EnsureLocalCapacity(kMostReferences) != JNI_OK) throw Pending{};
    class_ = env->GetObjectClass(object);
  }

  int integer(const char* name) const { return env_->GetIntField(object_, id(name, "I")); }
  void set_flag(const char* name, bool value) const {
    env_->SetBooleanField(object_, id(name, "Z"), value);
  }

  // A reader for api/fields.h. The Java side has the names in camel case, and may lack some.
  template <typename T>
  void value(const char* name, T& field) const {
    if constexpr (std::is_floating_point_v<T>) {
      if (const jfieldID found = find(name, "F")) field = env_->GetFloatField(object_, found);
    } else if (const jfieldID found = find(name, "I")) {
      field = static_cast<T>(env_->GetIntField(object_, found));
    }
  }

  template <size_t N>
  void value(const char* name, float (&values)[N]) const {
    if (const jobject found = member(name, "[F"))
      env_->GetFloatArrayRegion(static_cast<jfloatArray>(found), 0, N, values);
    check();
  }

  template <size_t N>
  void value(const char* name, int32_t (&values)[N]) const {
    if (const jobject found = member(name, "[I"))
      env_->GetIntArrayRegion(static_cast<jintArray>(found), 0, N, values);
    check();
  }

  void flag(const char* name, int32_t& field) const {
    if (const jfieldID found = find(name, "Z")) field = env_->GetBooleanField(object_, found);
  }

  // An org.turbocam.Table, whose values are in a direct buffer.
  Table table(const char* name) const {
    const jobject found = member(name, "Lorg/turbocam/Table;");
    if (!found) return {};
    const Fields own(env_, found);
    const auto shape = static_cast<jintArray>(own.member("shape", "[I"));
    const jsize axes = env_->GetArrayLength(shape);
    Table table{reinterpret_cast<const float*>(own.buffer("values").data),
                std::vector<int32_t>(axes)};
    env_->GetIntArrayRegion(shape, 0, axes, table.shape.data());
    return table;
  }

  void bytes(const char* name, const void*& data, int64_t& size) const {
    const Bytes found = buffer(name);
    data = found.data, size = found.size;
  }

  template <size_t N>
  void store(const char* name, const float (&values)[N]) const {
    env_->SetFloatArrayRegion(static_cast<jfloatArray>(member(name, "[F")), 0, N, values);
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
  static constexpr int kMostReferences = 96;

  void check() const {
    if (env_->ExceptionCheck()) throw Pending{};
  }

  jfieldID id(const char* name, const char* signature) const {
    const jfieldID found = env_->GetFieldID(class_, name, signature);
    check();
    return found;
  }

  // Null if the class has no such field.
  jfieldID find(const char* name, const char* signature) const {
    std::string camel;
    for (const char* letter = name; *letter; ++letter)
      camel += *letter == '_' ? static_cast<char>(*++letter - 'a' + 'A') : *letter;
    const jfieldID found = env_->GetFieldID(class_, camel.c_str(), signature);
    env_->ExceptionClear();
    return found;
  }

  jobject member(const char* name, const char* signature) const {
    const jfieldID found = find(name, signature);
    return found ? env_->GetObjectField(object_, found) : nullptr;
  }

  JNIEnv* env_;
  jobject object_;
  jclass class_;
};

}  // namespace

turbocam_capture capture_of(JNIEnv* env, jobject capture) {
  const Fields given(env, capture);
  return read_capture(given);
}

void store_estimates(JNIEnv* env, const turbocam_capture& found, jobject capture) {
  const Fields fields(env, capture);
  fields.store("gains", found.gains);
  fields.store("shot", found.shot);
  fields.store("read", found.read);
  fields.set_flag("correlatedNoise", found.correlated_noise);
}

turbocam_denoiser denoiser_of(JNIEnv* env, jobject denoiser) {
  const Fields given(env, denoiser);
  return read_denoiser(given);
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
