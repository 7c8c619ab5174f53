// Run `make aar` first. `make apk` builds the same app without Gradle.
plugins { id("com.android.application") version "8.5.2" }

android {
  namespace = "org.turbocam.sample"
  compileSdk = 34

  defaultConfig {
    minSdk = 26
    targetSdk = 34
    versionCode = 1
  }

  buildTypes {
    release {
      isMinifyEnabled = true
      proguardFiles(getDefaultProguardFile("proguard-android-optimize.txt"))
      signingConfig = signingConfigs.getByName("debug")
    }
  }
}

dependencies { implementation(files("../../../dist/turbocam.aar")) }
