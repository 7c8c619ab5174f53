"""The same kernels on a phone: export them for an app, or run them through adb and compare.

Needs the `android` extra. No physical phone and no NDK link has been tried; see docs/android.md.
"""

from ._adb import DeviceInfo, devices
from ._device import Comparison, Device
from ._export import export

__all__ = ["Comparison", "Device", "DeviceInfo", "devices", "export"]
