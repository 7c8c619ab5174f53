<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android">
  <uses-permission android:name="android.permission.CAMERA" />
  <uses-feature android:name="android.hardware.camera" android:required="false" />

  <application
      android:label="turbocam"
      android:icon="@android:drawable/ic_menu_camera"
      android:largeHeap="true"
      android:theme="@android:style/Theme.Material.NoActionBar">
    <activity
        android:name="org.turbocam.sample.MainActivity"
        android:configChanges="orientation|screenSize|uiMode"
        android:exported="true"
        android:screenOrientation="portrait">
      <intent-filter>
        <action android:name="android.intent.action.MAIN" />
        <category android:name="android.intent.category.LAUNCHER" />
      </intent-filter>
    </activity>
  </application>
</manifest>
