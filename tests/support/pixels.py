"""Looks at what was really painted."""

import numpy as np
from PySide6.QtGui import QColor, QImage


def pixels_of(image, color):
    """The columns and the rows of the pixels that have very nearly this colour."""
    opaque = image.convertToFormat(QImage.Format.Format_RGBX8888)
    pixels = np.frombuffer(bytes(opaque.constBits()), np.uint8).reshape(image.height(), -1, 4)
    rows, columns = np.nonzero((np.abs(pixels - np.array(QColor(color).getRgb())) < 12).all(axis=2))
    return columns, rows


def pixel_count(image, color):
    return len(pixels_of(image, color)[0])
