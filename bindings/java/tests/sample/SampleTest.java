package org.turbocam.sample;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertNotSame;
import static org.junit.Assert.assertSame;
import static org.junit.Assert.assertTrue;
import static org.robolectric.Shadows.shadowOf;

import android.app.Activity;
import android.app.AlertDialog;
import android.content.Intent;
import android.graphics.Bitmap;
import android.graphics.drawable.BitmapDrawable;
import android.net.Uri;
import android.os.Looper;
import android.view.MotionEvent;
import android.view.View;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import org.junit.After;
import org.junit.Before;
import org.junit.Test;
import org.junit.runner.RunWith;
import org.robolectric.Robolectric;
import org.robolectric.RobolectricTestRunner;
import org.robolectric.android.controller.ActivityController;
import org.robolectric.annotation.Config;
import org.robolectric.annotation.GraphicsMode;
import org.robolectric.shadows.ShadowAlertDialog;
import org.turbocam.Turbocam;

/** Presses the app's buttons. test_sample.py runs it, and reads what it leaves in the folder. */
@RunWith(RobolectricTestRunner.class)
@Config(sdk = 34, manifest = Config.NONE)
@GraphicsMode(GraphicsMode.Mode.NATIVE)
public final class SampleTest {
  private final Path folder = Path.of(System.getProperty("folder"));
  private ActivityController<MainActivity> controller;
  private MainActivity app;

  @Before
  public void start() {
    controller = Robolectric.buildActivity(MainActivity.class).setup();
    app = controller.get();
  }

  @After
  public void stop() {
    controller.pause().stop().destroy();
  }

  private void settle() throws Exception {
    app.worker.submit(() -> {}).get();
    shadowOf(Looper.getMainLooper()).idle();
  }

  private void press(String label) throws Exception {
    ArrayList<View> found = new ArrayList<>();
    app.screen.root.findViewsWithText(found, label, View.FIND_VIEWS_WITH_TEXT);
    found.stream().filter(View::isClickable).findFirst().get().performClick();
    settle();
  }

  private void choose(String button, String file) throws Exception {
    press(button);
    Intent asked = shadowOf(app).getNextStartedActivityForResult().intent;
    while (!asked.hasCategory(Intent.CATEGORY_OPENABLE)) // the camera's permission came first
      asked = shadowOf(app).getNextStartedActivityForResult().intent;
    Uri chosen = Uri.fromFile(folder.resolve(file).toFile());
    shadowOf(app).receiveResult(asked, Activity.RESULT_OK, new Intent().setData(chosen));
    settle();
  }

  private void assertSays(String words) {
    String status = app.screen.status.getText().toString();
    assertTrue(status, status.contains(words));
  }

  private Bitmap shownAfter(int touch) {
    app.screen.picture.dispatchTouchEvent(MotionEvent.obtain(0, 0, touch, 1, 1, 0));
    return ((BitmapDrawable) app.screen.picture.getDrawable()).getBitmap();
  }

  @Test
  public void opensComparesAndSaves() throws Exception {
    app.screen.methods.setSelection(1);
    choose("Open DNG", "in.dng");
    assertSays("with NET_SMALL");
    assertEquals(100, app.screen.progress.getProgress());
    Bitmap clean = shownAfter(MotionEvent.ACTION_UP);
    assertNotSame(clean, shownAfter(MotionEvent.ACTION_DOWN));
    assertSame(clean, shownAfter(MotionEvent.ACTION_UP));
    choose("Save", "out.jpg");
    assertSays("saved");
  }

  @Test
  public void saysWhatWentWrong() throws Exception {
    press("Save");
    assertSays("no picture to save");
    press("Night");
    assertSays("the camera is not running");
    Files.writeString(folder.resolve("notes.txt"), "not a picture");
    choose("Open DNG", "notes.txt");
    assertSays("not a DNG");
  }

  @Test
  public void sharesItsSelfTest() throws Exception {
    Files.write(folder.resolve("generated.dng"), TestFrame.dng(true).array());
    press("Self-test");
    ShadowAlertDialog.getLatestAlertDialog().getButton(AlertDialog.BUTTON_POSITIVE).performClick();
    settle();
    Intent chooser = shadowOf(app).getNextStartedActivity();
    Intent sent = chooser.getParcelableExtra(Intent.EXTRA_INTENT, Intent.class);
    Files.writeString(folder.resolve("report.txt"), sent.getStringExtra(Intent.EXTRA_TEXT));
  }

  @Test
  public void failsItsSelfTestOnOtherBits() {
    try (Turbocam turbocam = new Turbocam()) {
      assertTrue(SelfTest.run(turbocam, SelfTest.KNOWN_CRC + 1).contains("FAILED"));
    }
  }
}
