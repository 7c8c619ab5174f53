// Stands in for Android's libjnigraphics, on the Bitmaps of Picture.java.
#include <android/bitmap.h>

namespace {

class Picture {
 public:
  Picture(JNIEnv* env, jobject bitmap) : env_(env), class_(env->FindClass("Picture")) {
    const jmethodID of =
        env->GetStaticMethodID(class_, "of", "(Landroid/graphics/Bitmap;)LPicture;");
    object_ = env->CallStaticObjectMethod(class_, of, bitmap);
    if (env->ExceptionCheck()) env->FatalError("Picture.of failed");
  }
  ~Picture() { env_->DeleteLocalRef(class_), env_->DeleteLocalRef(object_); }

  uint32_t number(const char* name) const {
    return env_->GetIntField(object_, env_->GetFieldID(class_, name, "I"));
  }
  void lock(int change) const {
    env_->SetIntField(object_, env_->GetFieldID(class_, "locks", "I"), number("locks") + change);
  }
  void* pixels() const {
    const jfieldID field = env_->GetFieldID(class_, "pixels", "Ljava/nio/ByteBuffer;");
    return env_->GetDirectBufferAddress(env_->GetObjectField(object_, field));
  }

 private:
  JNIEnv* env_;
  jclass class_;
  jobject object_;
};

}  // namespace

int AndroidBitmap_getInfo(JNIEnv* env, jobject bitmap, AndroidBitmapInfo* info) {
  const Picture picture(env, bitmap);
  *info = {picture.number("width"), picture.number("height"), picture.number("stride"),
           picture.number("channels") == 1 ? 8 : 1, 0};
  return 0;
}

int AndroidBitmap_lockPixels(JNIEnv* env, jobject bitmap, void** pixels) {
  const Picture picture(env, bitmap);
  picture.lock(1);
  *pixels = picture.pixels();
  return 0;
}

int AndroidBitmap_unlockPixels(JNIEnv* env, jobject bitmap) {
  Picture(env, bitmap).lock(-1);
  return 0;
}
