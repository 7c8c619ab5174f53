package org.turbocam.sample;

import android.Manifest;
import android.app.Activity;
import android.app.AlertDialog;
import android.content.Intent;
import android.content.pm.PackageManager;
import android.graphics.SurfaceTexture;
import android.hardware.camera2.CameraManager;
import android.net.Uri;
import android.os.Bundle;
import android.view.OrientationEventListener;
import android.view.TextureView;
import android.view.View;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Consumer;
import org.turbocam.Options;
import org.turbocam.Turbocam;

/** Joins the screen to the studio, which works on a thread of its own. */
public final class MainActivity extends Activity implements TextureView.SurfaceTextureListener {
  private static final int OPEN = 1; // request codes
  private static final int SAVE = 2;

  final ExecutorService worker = Executors.newSingleThreadExecutor();
  Screen screen;

  private Studio studio;
  private OrientationEventListener tilt;
  private int heldAt; // degrees
  private Photo photo;

  @Override
  protected void onCreate(Bundle saved) {
    super.onCreate(saved);
    screen = new Screen(this);
    setContentView(screen.root);
    if (!Turbocam.isSupported()) {
      screen.status.setText("turbocam needs a 64-bit ARM or x86 processor");
      return;
    }
    studio = new Studio();
    studio.turbocam.setProgressListener(
        share -> runOnUiThread(() -> screen.progress.setProgress(Math.round(100 * share))));
    tilt = new OrientationEventListener(this) {
      @Override
      public void onOrientationChanged(int degrees) {
        heldAt = degrees == ORIENTATION_UNKNOWN ? heldAt : degrees;
      }
    };
    addButtons();
    screen.preview.setSurfaceTextureListener(this);
    if (!mayUseCamera())
      requestPermissions(new String[] {Manifest.permission.CAMERA}, 0);
  }

  private void addButtons() {
    screen.addRow();
    screen.addButton("Picture", () -> take(false));
    screen.addButton("Night", () -> take(true));
    screen.addButton("Preview", () -> screen.picture.setVisibility(View.GONE));
    screen.addRow();
    screen.addButton("Open DNG",
        () -> startActivityForResult(document(Intent.ACTION_OPEN_DOCUMENT, "*/*"), OPEN));
    screen.addButton("Save", this::askWhereToSave);
    screen.addButton("Self-test",
        () -> work(() -> SelfTest.run(studio.turbocam, SelfTest.KNOWN_CRC), this::showReport));
  }

  private Options.Builder options() {
    return Options.builder().method(screen.method());
  }

  private void take(boolean night) {
    Options options = options().deviceOrientation(heldAt).build();
    work(() -> night ? studio.takeNightBurst(options) : studio.takePicture(options), this::show);
  }

  private void show(Photo developed) {
    screen.show(photo = developed);
  }

  private void askWhereToSave() {
    if (photo == null) {
      screen.status.setText("there is no picture to save");
      return;
    }
    Intent create = document(Intent.ACTION_CREATE_DOCUMENT, "image/jpeg");
    startActivityForResult(create.putExtra(Intent.EXTRA_TITLE, "turbocam.jpg"), SAVE);
  }

  private static Intent document(String action, String type) {
    return new Intent(action).addCategory(Intent.CATEGORY_OPENABLE).setType(type);
  }

  @Override
  protected void onActivityResult(int request, int result, Intent data) {
    if (result != RESULT_OK || data == null)
      return;
    Uri file = data.getData();
    Options options = options().build();
    Photo last = photo;
    if (request == OPEN) {
      work(() -> studio.open(getContentResolver(), file, options), this::show);
    } else if (last == null) {
      screen.status.setText("Android closed the app meanwhile, so the picture is lost");
    } else {
      work(() -> {
        studio.save(last, getContentResolver(), file);
        return "saved";
      }, screen.status::setText);
    }
  }

  private void showReport(String report) {
    screen.status.setText("");
    Intent send =
        new Intent(Intent.ACTION_SEND).setType("text/plain").putExtra(Intent.EXTRA_TEXT, report);
    new AlertDialog.Builder(this)
        .setMessage(report)
        .setPositiveButton(
            "Share", (dialog, button) -> startActivity(Intent.createChooser(send, null)))
        .setNegativeButton("Close", null)
        .show();
  }

  /** The result, or the reason for a failure, comes back to the main thread. */
  private <T> void work(Callable<T> job, Consumer<T> then) {
    worker.execute(() -> {
      try {
        T result = job.call();
        runOnUiThread(() -> {
          if (!isDestroyed())
            then.accept(result);
        });
      } catch (Exception | OutOfMemoryError error) {
        runOnUiThread(() -> screen.status.setText(error.toString()));
      }
    });
  }

  private boolean mayUseCamera() {
    return checkSelfPermission(Manifest.permission.CAMERA) == PackageManager.PERMISSION_GRANTED;
  }

  private void startCamera(SurfaceTexture surface) {
    if (surface == null || !mayUseCamera())
      return;
    work(() -> {
      studio.startCamera(getSystemService(CameraManager.class), surface);
      return null;
    }, nothing -> {});
  }

  @Override
  protected void onResume() {
    super.onResume();
    if (studio != null) {
      tilt.enable();
      startCamera(screen.preview.getSurfaceTexture());
    }
  }

  @Override
  protected void onPause() {
    if (studio != null) {
      tilt.disable();
      worker.execute(studio::stopCamera);
      studio.turbocam.trimMemory();
    }
    super.onPause();
  }

  @Override
  protected void onDestroy() {
    if (studio != null) {
      studio.turbocam.cancel();
      worker.execute(studio::close);
    }
    worker.shutdown();
    super.onDestroy();
  }

  @Override
  public void onSurfaceTextureAvailable(SurfaceTexture surface, int width, int height) {
    startCamera(surface);
  }

  @Override
  public boolean onSurfaceTextureDestroyed(SurfaceTexture surface) {
    return true;
  }

  @Override
  public void onSurfaceTextureSizeChanged(SurfaceTexture surface, int width, int height) {}

  @Override
  public void onSurfaceTextureUpdated(SurfaceTexture surface) {}
}
