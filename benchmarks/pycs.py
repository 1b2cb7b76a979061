"""PyCS3's free-knot spline fit, started blind, on the real pairs. Needs `pip install pycs3`."""

import logging
import time
import warnings

import numpy as np

from benchmarks.observed import Lens

STARTS = 9


def delay(pair: Lens) -> tuple[float, float]:
    """The delay of the best of nine evenly spaced starts, and the CPU seconds taken."""
    from pycs3.gen import lc_func, splml
    from pycs3.spl import topopt

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    started, fits = time.process_time(), []
    for guess in np.linspace(*pair.delay_range, STARTS + 2)[1:-1]:
        curves = [
            lc_func.factory(c.time, -2.5 * np.log10(c.flux), 1.0857 * c.error / c.flux, object=name)
            for name, c in pair.images.items()
        ]
        splml.addtolc(curves[1], knotstep=min(150, pair.images[curves[1].object].span / 3.5))
        curves[1].shifttime(-guess)
        try:
            topopt.opt_rough(curves, nit=3, knotstep=40, verbose=False)
            spline = topopt.opt_fine(curves, nit=2, knotstep=20, verbose=False)
        except (RuntimeError, ValueError):  # a start whose knots find no data
            continue
        fits.append((spline.lastr2nostab, curves[0].timeshift - curves[1].timeshift))
    return min(fits, default=(0, np.nan))[1], time.process_time() - started
