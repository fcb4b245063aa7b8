#!/usr/bin/env python3
"""Makes data/distorted.su2: a square of quadrilaterals with a rough band and one stray node."""

import sys

import numpy as np
import polycleave

view = polycleave.box((20, 20)).view()
points = view.points[:, :2].copy()
x, y = points.T
band = (abs(y - 0.3 - 0.4 * x) < 0.14) & (x > 0.01) & (x < 0.99)
points[band] += np.random.default_rng(1).uniform(-0.028, 0.028, (band.sum(), 2))
points[polycleave.PointLocator(view.points).nearest([0.25, 0.8])] += 0.09, 0.07
faces = range(len(view.owner))
sides = {name: [view.face_points[f] for f in faces[p.faces]] for name, p in view.patches.items()}
polycleave.from_cells(points.round(4), view.cells, patches=sides).write(sys.argv[1], force=True)
