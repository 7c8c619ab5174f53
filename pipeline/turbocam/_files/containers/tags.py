"""TIFF tags by number, checked as they are read. DNG files and SIDD's metadata both give these."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime import checks
from ..._runtime.errors import TurbocamError

CFA, LINEAR_RAW = 32803, 34892  # values of PhotometricInterpretation


class Tag(IntEnum):
    # Of the GPS directory.
    GPSLatitudeRef = 1
    GPSLatitude = 2
    GPSLongitudeRef = 3
    GPSLongitude = 4
    GPSAltitudeRef = 5
    GPSAltitude = 6

    Make = 271
    Model = 272
    Orientation = 274
    Software = 305
    DateTime = 306
    Artist = 315
    XMP = 700
    Rating = 18246
    CFARepeatPatternDim = 33421
    CFAPattern = 33422
    Copyright = 33432
    ExposureTime = 33434
    FNumber = 33437
    ExifIFD = 34665
    GPSIFD = 34853
    ISOSpeedRatings = 34855
    DateTimeOriginal = 36867
    OffsetTime = 36880
    OffsetTimeOriginal = 36881
    SubjectArea = 37396
    FocalLength = 37386
    SubSecTimeOriginal = 37521
    ColorSpace = 40961
    LensModel = 42036
    DNGVersion = 50706
    DNGBackwardVersion = 50707
    UniqueCameraModel = 50708
    CFAPlaneColor = 50710
    CFALayout = 50711
    LinearizationTable = 50712
    BlackLevelRepeatDim = 50713
    BlackLevel = 50714
    BlackLevelDeltaH = 50715
    BlackLevelDeltaV = 50716
    WhiteLevel = 50717
    DefaultScale = 50718
    DefaultCropOrigin = 50719
    DefaultCropSize = 50720
    ColorMatrix1 = 50721
    ColorMatrix2 = 50722
    CameraCalibration1 = 50723
    CameraCalibration2 = 50724
    AnalogBalance = 50727
    AsShotNeutral = 50728
    AsShotWhiteXY = 50729
    BaselineExposure = 50730
    DNGPrivateData = 50740
    CalibrationIlluminant1 = 50778
    CalibrationIlluminant2 = 50779
    ActiveArea = 50829
    MaskedAreas = 50830
    CameraCalibrationSignature = 50931
    ProfileCalibrationSignature = 50932
    ProfileHueSatMapDims = 50937
    ProfileHueSatMapData1 = 50938
    ProfileHueSatMapData2 = 50939
    ProfileToneCurve = 50940
    ForwardMatrix1 = 50964
    ForwardMatrix2 = 50965
    RowInterleaveFactor = 50975
    ProfileLookTableData = 50982
    OpcodeList1 = 51008
    OpcodeList2 = 51009
    OpcodeList3 = 51022
    NoiseProfile = 51041
    ProfileHueSatMapEncoding = 51107
    BaselineExposureOffset = 51109
    ProfileGainTableMap = 52525
    ProfileGainTableMap2 = 52544
    ColumnInterleaveFactor = 52547


class Tags:
    """Values are text, bytes, or numbers with rationals already divided."""

    def __init__(self, values: Mapping[Tag, Any]) -> None:
        self._values = values

    def __contains__(self, tag: Tag) -> bool:
        return tag in self._values

    def without(self, *tags: Tag) -> "Tags":
        return Tags({tag: value for tag, value in self._values.items() if tag not in tags})

    def numbers(self, tag: Tag, *counts: int, default: Any = ()) -> NDArray[np.float64]:
        """The tag's values, of which there must be one of `counts`, if any are given."""
        if tag not in self:
            return np.array(default, np.float64).ravel()
        value = self._values[tag]
        values = checks.numbers(tag.name, list(value) if isinstance(value, bytes) else value, -1e10, 1e10).ravel()
        if not values.size or (counts and values.size not in counts):
            raise TurbocamError(f"{tag.name} has {values.size} values, not {' or '.join(map(str, counts or [1]))}")
        return values

    def integers(self, tag: Tag, *counts: int, default: Any = ()) -> list[int]:
        return [round(value) for value in self.numbers(tag, *counts, default=default)]

    def blob(self, tag: Tag) -> bytes:
        value = self._values.get(tag, b"")
        return value if isinstance(value, bytes) else self.numbers(tag).astype(np.int64).astype(np.uint8).tobytes()

    def text(self, tag: Tag) -> str | None:
        value = self._values.get(tag)
        text = value.decode(errors="replace") if isinstance(value, bytes) else value
        return (text.partition("\0")[0].strip() or None) if isinstance(text, str) else None
