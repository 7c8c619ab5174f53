// From the Java side's objects to the structures of turbocam.h. Fields are read by name.
#pragma once

#include <jni.h>

#include <deque>
#include <string>
#include <vector>

#include "turbocam.h"

namespace turbocam::jni {

// Becomes a Java exception of that class.
struct Failure {
  const char* java_class;
  std::string message;
};

// A Java exception is on its way already.
struct Pending {};

inline constexpr char kIllegalArgument[] = "java/lang/IllegalArgumentException";
inline constexpr char kIllegalState[] = "java/lang/IllegalStateException";
inline constexpr char kOutOfMemory[] = "java/lang/OutOfMemoryError";

// An org.turbocam.Capture, with copies of its tables.
class Capture : public turbocam_capture {
 public:
  Capture(JNIEnv* env, jobject capture);
  Capture(const Capture&) = delete;

  // Writes what turbocam.h can estimate back into the Java object.
  void store_estimates(JNIEnv* env, jobject capture) const;

 private:
  std::deque<std::vector<float>> tables_;
};

turbocam_denoiser denoiser_of(JNIEnv* env, jobject denoiser);

// These are views of the Java side's direct buffers.
turbocam_image image_of(JNIEnv* env, jobject raw_frame);
turbocam_yuv yuv_of(JNIEnv* env, jobject video_frame);

// The pixels of an ARGB_8888 or ALPHA_8 Bitmap, locked while this lives.
class Pixels : public turbocam_image {
 public:
  Pixels(JNIEnv* env, jobject bitmap);
  Pixels(const Pixels&) = delete;
  ~Pixels();

 private:
  JNIEnv* env_;
  jobject bitmap_;
};

}  // namespace turbocam::jni
