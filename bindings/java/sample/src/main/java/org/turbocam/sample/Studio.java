package org.turbocam.sample;

import android.content.ContentResolver;
import android.graphics.SurfaceTexture;
import android.hardware.camera2.CameraManager;
import android.net.Uri;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import org.turbocam.Burst;
import org.turbocam.Options;
import org.turbocam.Turbocam;

/** What the app does, without its screen. Its calls block, and come from one thread. */
final class Studio implements AutoCloseable {
  private static final int NIGHT_FRAMES = 8;
  private static final int JPEG_QUALITY = 95;

  final Turbocam turbocam = new Turbocam();

  private RawCamera camera;

  void startCamera(CameraManager manager, SurfaceTexture screen) throws Exception {
    if (camera != null)
      return;
    String id = RawCamera.find(manager);
    if (id == null)
      throw new IOException("no camera here gives raw frames; open a DNG instead");
    camera = new RawCamera(manager, id, screen);
  }

  void stopCamera() {
    if (camera != null)
      camera.close();
    camera = null;
  }

  private RawCamera camera() throws IOException {
    if (camera == null)
      throw new IOException("the camera is not running");
    return camera;
  }

  Photo takePicture(Options options) throws Exception {
    Photo[] taken = new Photo[1];
    camera().take((image, result)
                      -> taken[0] = new Photo(turbocam, options,
                             own -> turbocam.develop(image, camera.characteristics, result, own)));
    return taken[0];
  }

  Photo takeNightBurst(Options options) throws Exception {
    try (Burst burst = turbocam.beginBurst(camera().characteristics, options)) {
      camera.lockExposure(true);
      for (int frame = 0; frame < NIGHT_FRAMES; frame++) camera.take(burst::add);
      return new Photo(turbocam, options, own -> burst.develop(own, null));
    } finally {
      camera().lockExposure(false);
    }
  }

  Photo open(ContentResolver files, Uri dng, Options options) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (InputStream in = files.openInputStream(dng)) {
      byte[] block = new byte[1 << 16];
      for (int count; (count = in.read(block)) > 0;) bytes.write(block, 0, count);
    }
    ByteBuffer contents = ByteBuffer.wrap(bytes.toByteArray());
    return new Photo(turbocam, options, own -> turbocam.develop(contents, own));
  }

  void save(Photo photo, ContentResolver files, Uri jpeg) throws IOException {
    try (OutputStream out = files.openOutputStream(jpeg, "wt")) {
      photo.exif.writeJpeg(photo.clean, JPEG_QUALITY, out);
    }
  }

  @Override
  public void close() {
    stopCamera();
    turbocam.close();
  }
}
