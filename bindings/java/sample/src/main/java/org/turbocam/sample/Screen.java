package org.turbocam.sample;

import android.content.Context;
import android.graphics.Bitmap;
import android.view.Gravity;
import android.view.MotionEvent;
import android.view.TextureView;
import android.view.View;
import android.widget.ArrayAdapter;
import android.widget.Button;
import android.widget.FrameLayout;
import android.widget.ImageView;
import android.widget.LinearLayout;
import android.widget.ProgressBar;
import android.widget.Spinner;
import android.widget.TextView;
import org.turbocam.Options;

/** The app's views. They are made in code, so that it needs no resources of its own. */
final class Screen {
  /** Android refuses to draw a Bitmap above about 100 MB, so a larger one is shown smaller. */
  private static final int LONGEST_SHOWN = 4096;

  final LinearLayout root;
  final TextureView preview;
  final ImageView picture;
  final ProgressBar progress;
  final TextView status;
  final Spinner methods;

  private final Context context;
  private LinearLayout row;

  Screen(Context context) {
    this.context = context;
    root = new LinearLayout(context);
    root.setOrientation(LinearLayout.VERTICAL);
    root.setFitsSystemWindows(true);

    FrameLayout stage = new FrameLayout(context);
    int width = context.getResources().getDisplayMetrics().widthPixels;
    stage.addView(preview = new TextureView(context),
        new FrameLayout.LayoutParams(width, width * 4 / 3, Gravity.CENTER));
    stage.addView(picture = new ImageView(context));
    picture.setBackgroundColor(0xff000000);
    picture.setVisibility(View.GONE);
    root.addView(
        stage, new LinearLayout.LayoutParams(LinearLayout.LayoutParams.MATCH_PARENT, 0, 1));

    root.addView(
        progress = new ProgressBar(context, null, android.R.attr.progressBarStyleHorizontal));
    root.addView(status = new TextView(context));
    root.addView(methods = new Spinner(context));
    methods.setAdapter(new ArrayAdapter<>(
        context, android.R.layout.simple_spinner_dropdown_item, SelfTest.METHODS));
  }

  void addRow() {
    root.addView(row = new LinearLayout(context));
  }

  void addButton(String label, Runnable action) {
    Button button = new Button(context);
    button.setText(label);
    button.setOnClickListener(view -> action.run());
    row.addView(
        button, new LinearLayout.LayoutParams(0, LinearLayout.LayoutParams.WRAP_CONTENT, 1));
  }

  Options.Method method() {
    return (Options.Method) methods.getSelectedItem();
  }

  /** While it is held, the picture is the one without denoising. */
  void show(Photo photo) {
    Bitmap clean = drawable(photo.clean);
    Bitmap noisy = drawable(photo.noisy);
    picture.setImageBitmap(clean);
    picture.setOnTouchListener((view, touch) -> {
      int action = touch.getActionMasked();
      boolean held = action != MotionEvent.ACTION_UP && action != MotionEvent.ACTION_CANCEL;
      picture.setImageBitmap(held ? noisy : clean);
      return true;
    });
    picture.setVisibility(View.VISIBLE);
    status.setText(photo.description);
  }

  private static Bitmap drawable(Bitmap whole) {
    int factor = 1 + (Math.max(whole.getWidth(), whole.getHeight()) - 1) / LONGEST_SHOWN;
    return factor == 1 ? whole
                       : Bitmap.createScaledBitmap(
                           whole, whole.getWidth() / factor, whole.getHeight() / factor, true);
  }
}
