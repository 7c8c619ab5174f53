package org.turbocam;

import android.graphics.Bitmap;
import android.graphics.Gainmap;

/**
 * A class of its own, so that older versions of Android never look for Gainmap. It needs API 34.
 */
final class GainMaps {
  private GainMaps() {}

  static void attach(Bitmap picture, Bitmap gains, float ratio) {
    Gainmap map = new Gainmap(gains);
    map.setRatioMin(1, 1, 1);
    map.setRatioMax(ratio, ratio, ratio);
    map.setGamma(1, 1, 1);
    map.setEpsilonSdr(0, 0, 0);
    map.setEpsilonHdr(0, 0, 0);
    map.setMinDisplayRatioForHdrTransition(1);
    map.setDisplayRatioForFullHdr(ratio);
    picture.setGainmap(map);
  }

  static void remove(Bitmap picture) {
    picture.setGainmap(null);
  }

  static void share(Bitmap from, Bitmap to) {
    if (from.hasGainmap())
      to.setGainmap(from.getGainmap());
  }
}
