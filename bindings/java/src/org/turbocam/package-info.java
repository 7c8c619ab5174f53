/** A camera pipeline for Camera2's raw frames. Start at {@link org.turbocam.Turbocam}. */
package org.turbocam;
