"""Frames whose motion is known."""

import cv2
import numpy as np


def texture(seed=0, size=(400, 272)):
    rng = np.random.default_rng(seed)
    layers = [
        cv2.resize(rng.normal(0, 1, (size[1] // s, size[0] // s, 3)), size, interpolation=cv2.INTER_CUBIC)
        for s in (3, 9, 30)
    ]
    grey = sum(layer[..., :1] for layer in layers)
    return (128 + 22 * grey + 12 * layers[2]).clip(10, 245).astype(np.uint8)


def moved(picture, x, y, degrees=0.0):
    size = picture.shape[1::-1]
    matrix = cv2.getRotationMatrix2D((size[0] / 2, size[1] / 2), degrees, 1) + np.array([[0, 0, x], [0, 0, y]])
    return cv2.warpAffine(picture, matrix, size, flags=cv2.INTER_LANCZOS4, borderMode=cv2.BORDER_REFLECT)


def with_box(picture, left):
    changed = picture.copy()
    changed[100:150, left : left + 40] = 230, 40, 30
    return changed
