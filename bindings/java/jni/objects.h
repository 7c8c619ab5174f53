// From the Java side's objects to the structures of turbocam.h. Fields are read by name.
#pragma once

#include <jni.h>

#include <string>

#include "turbocam.h"

namespace turbocam::jni {

// Becomes a Java exception of that class.
struct Failure {
  const char* java_class;
  std::string message;
};

// A Java exception is on its way already.
struct Pending {};

inline constexpr char kCancelled[] = "java/util/concurrent/CancellationException";
inline constexpr char kIllegalArgument[] = "java/lang/IllegalArgumentException";
inline constexpr char kIllegalState[] = "java/lang/IllegalStateException";
inline constexpr char kOutOfMemory[] = "java/lang/OutOfMemoryError";

// Writes what turbocam.h can estimate back into an org.turbocam.Capture.
void store_estimates(JNIEnv* env, const turbocam_capture& found, jobject capture);

// These are views of the Java side's direct buffers.
turbocam_capture capture_of(JNIEnv* env, jobject capture);
turbocam_denoiser denoiser_of(JNIEnv* env, jobject denoiser);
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
