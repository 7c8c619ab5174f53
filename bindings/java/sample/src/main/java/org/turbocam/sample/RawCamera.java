package org.turbocam.sample;

import android.graphics.ImageFormat;
import android.graphics.SurfaceTexture;
import android.hardware.camera2.CameraAccessException;
import android.hardware.camera2.CameraCaptureSession;
import android.hardware.camera2.CameraCharacteristics;
import android.hardware.camera2.CameraDevice;
import android.hardware.camera2.CameraManager;
import android.hardware.camera2.CaptureFailure;
import android.hardware.camera2.CaptureRequest;
import android.hardware.camera2.CaptureResult;
import android.hardware.camera2.TotalCaptureResult;
import android.hardware.camera2.params.StreamConfigurationMap;
import android.media.Image;
import android.media.ImageReader;
import android.os.Handler;
import android.os.HandlerThread;
import android.util.Size;
import android.view.Surface;
import java.io.IOException;
import java.util.Arrays;
import java.util.Comparator;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BiConsumer;
import org.turbocam.Turbocam;

/**
 * A camera with a preview, which takes raw frames. Its calls block, so make them off the main
 * thread.
 */
final class RawCamera implements AutoCloseable {
  private static final int WIDEST_PREVIEW = 1600; // pixels
  private static final int PATIENCE = 5; // seconds

  final CameraCharacteristics characteristics;

  private final HandlerThread callbacks = new HandlerThread("camera");
  private final Handler handler;
  private ImageReader reader;
  private Surface preview;
  private volatile CameraDevice device;
  private CameraCaptureSession session;
  private boolean locked;

  /** The first that gives raw frames, which is usually the main one; null if none does. */
  static String find(CameraManager manager) throws CameraAccessException {
    for (String id : manager.getCameraIdList()) {
      if (Turbocam.isSupported(manager.getCameraCharacteristics(id)))
        return id;
    }
    return null;
  }

  RawCamera(CameraManager manager, String id, SurfaceTexture screen) throws Exception {
    characteristics = manager.getCameraCharacteristics(id);
    callbacks.start();
    handler = new Handler(callbacks.getLooper());
    try {
      makeSurfaces(screen);
      open(manager, id);
      startSession();
      lockExposure(false);
    } catch (Exception error) {
      close();
      throw error;
    }
  }

  /** The frames of a burst must have one exposure. This also starts the preview. */
  void lockExposure(boolean locked) throws CameraAccessException {
    this.locked = locked;
    session.setRepeatingRequest(request(CameraDevice.TEMPLATE_PREVIEW, preview), null, handler);
  }

  private CaptureRequest request(int template, Surface target) throws CameraAccessException {
    CaptureRequest.Builder request = device.createCaptureRequest(template);
    request.addTarget(target);
    request.set(CaptureRequest.CONTROL_AE_LOCK, locked);
    request.set(CaptureRequest.STATISTICS_LENS_SHADING_MAP_MODE,
        CaptureRequest.STATISTICS_LENS_SHADING_MAP_MODE_ON);
    return request.build();
  }

  /** Takes one frame, which is closed when {@code use} returns. */
  void take(BiConsumer<Image, CaptureResult> use) throws Exception {
    for (Image late; (late = reader.acquireNextImage()) != null;) late.close();
    CompletableFuture<Image> arrival = new CompletableFuture<>();
    reader.setOnImageAvailableListener(own -> arrival.complete(own.acquireNextImage()), handler);
    CaptureRequest request = request(CameraDevice.TEMPLATE_STILL_CAPTURE, reader.getSurface());
    CompletableFuture<CaptureResult> done = new CompletableFuture<>();
    session.capture(request, new CameraCaptureSession.CaptureCallback() {
      @Override
      public void onCaptureCompleted(
          CameraCaptureSession own, CaptureRequest asked, TotalCaptureResult result) {
        done.complete(result);
      }

      @Override
      public void onCaptureFailed(
          CameraCaptureSession own, CaptureRequest asked, CaptureFailure failure) {
        arrival.completeExceptionally(new IOException("the capture failed"));
      }
    }, handler);
    try (Image image = await(arrival)) {
      use.accept(image, await(done));
    } finally {
      reader.setOnImageAvailableListener(null, null);
    }
  }

  @Override
  public void close() {
    if (device != null)
      device.close();
    if (reader != null)
      reader.close();
    if (preview != null)
      preview.release();
    callbacks.quitSafely();
  }

  private void makeSurfaces(SurfaceTexture screen) {
    StreamConfigurationMap streams =
        characteristics.get(CameraCharacteristics.SCALER_STREAM_CONFIGURATION_MAP);
    Comparator<Size> largerFirst =
        Comparator.comparingInt(size -> - size.getWidth() * size.getHeight());
    Size raw = Arrays.stream(streams.getOutputSizes(ImageFormat.RAW_SENSOR)).min(largerFirst).get();
    reader = ImageReader.newInstance(raw.getWidth(), raw.getHeight(), ImageFormat.RAW_SENSOR, 2);
    Size shown =
        Arrays.stream(streams.getOutputSizes(SurfaceTexture.class))
            .filter(size
                -> size.getWidth() <= WIDEST_PREVIEW && size.getWidth() * 3 == size.getHeight() * 4)
            .min(largerFirst)
            .orElse(new Size(640, 480));
    screen.setDefaultBufferSize(shown.getWidth(), shown.getHeight());
    preview = new Surface(screen);
  }

  private void open(CameraManager manager, String id) throws Exception {
    CompletableFuture<CameraDevice> opened = new CompletableFuture<>();
    manager.openCamera(id, new CameraDevice.StateCallback() {
      @Override
      public void onOpened(CameraDevice camera) {
        opened.complete(device = camera);
      }

      @Override
      public void onDisconnected(CameraDevice camera) {
        onError(camera, ERROR_CAMERA_IN_USE);
      }

      @Override
      public void onError(CameraDevice camera, int error) {
        camera.close();
        opened.completeExceptionally(new IOException("camera error " + error));
      }
    }, handler);
    await(opened);
  }

  @SuppressWarnings("deprecation") // its successor needs API 28
  private void startSession() throws Exception {
    CompletableFuture<CameraCaptureSession> started = new CompletableFuture<>();
    device.createCaptureSession(
        Arrays.asList(preview, reader.getSurface()), new CameraCaptureSession.StateCallback() {
          @Override
          public void onConfigured(CameraCaptureSession own) {
            started.complete(own);
          }

          @Override
          public void onConfigureFailed(CameraCaptureSession own) {
            started.completeExceptionally(new IOException("the camera refused the session"));
          }
        }, handler);
    session = await(started);
  }

  private static <T> T await(CompletableFuture<T> future) throws IOException, InterruptedException {
    try {
      return future.get(PATIENCE, TimeUnit.SECONDS);
    } catch (ExecutionException failed) {
      throw new IOException(failed.getCause().getMessage(), failed);
    } catch (TimeoutException silent) {
      throw new IOException("the camera does not answer", silent);
    }
  }
}
