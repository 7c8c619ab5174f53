// Stands in for Android's libjnigraphics on Robolectric's real Bitmaps, by copying their pixels.
#include <android/bitmap.h>

#include <vector>

namespace {

std::vector<char> pixels;  // of the one Bitmap that is locked

uint32_t number(JNIEnv* env, jobject bitmap, const char* getter) {
  return env->CallIntMethod(bitmap, env->GetMethodID(env->GetObjectClass(bitmap), getter, "()I"));
}

}  // namespace

int AndroidBitmap_getInfo(JNIEnv* env, jobject bitmap, AndroidBitmapInfo* info) {
  *info = {number(env, bitmap, "getWidth"), number(env, bitmap, "getHeight"),
           number(env, bitmap, "getRowBytes"), ANDROID_BITMAP_FORMAT_RGBA_8888, 0};
  return 0;
}

int AndroidBitmap_lockPixels(JNIEnv* env, jobject bitmap, void** first) {
  pixels.resize(number(env, bitmap, "getByteCount"));
  *first = pixels.data();
  return 0;
}

int AndroidBitmap_unlockPixels(JNIEnv* env, jobject bitmap) {
  const jmethodID copy =
      env->GetMethodID(env->GetObjectClass(bitmap), "copyPixelsFromBuffer", "(Ljava/nio/Buffer;)V");
  env->CallVoidMethod(bitmap, copy, env->NewDirectByteBuffer(pixels.data(), pixels.size()));
  return 0;
}
