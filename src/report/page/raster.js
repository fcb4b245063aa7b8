// Drawing polygons with a depth buffer. It needs no WebGL, which remote desktops often lack.

/**
 * An orthographic camera: `frame` is right, up and toward the viewer, and `radius` fills the view.
 * @typedef {{centre: number[], radius: number, frame: number[][], stretch: Stretch}} Camera
 */

class Raster {
  /** @param {number} width @param {number} height */
  constructor(width, height) {
    this.width = width;
    this.height = height;
    this.image = new ImageData(width, height);
    this.pixels = new Uint32Array(this.image.data.buffer);
    this.depths = new Float32Array(width * height);
    this.ids = new Int32Array(width * height);
  }

  /** @param {Camera} camera */
  clear(camera) {
    this.camera = camera;
    this.scale = 0.48 * Math.min(this.width, this.height) / camera.radius;
    this.pixels.fill(0);
    this.depths.fill(-Infinity);
    this.ids.fill(-1);
    /** @type {Sheet[]} */
    this.sheets = [];
  }

  /** A point's column, row and height toward the viewer, in pixels. @param {number[]} point */
  place(point) {
    const { centre, frame } = this.camera;
    const [x, y, z] = frame.map(way => this.scale * dot(way, point.map((p, k) => p - centre[k])));
    return [this.width / 2 + x, this.height / 2 - y, z];
  }

  /** The same for all of a sheet's points, by axis. @param {Sheet} sheet @returns {Float64Array[]} */
  project(sheet) {
    const origin = this.place(sheet.centre), [xs, ys, zs] = sheet.axes;
    return this.camera.frame.map((way, axis) => {
      const [a, b, c] = way.map(w => w * this.scale * sheet.radius * (axis === 1 ? -1 : 1));
      const out = new Float64Array(xs.length), start = origin[axis];
      for (let at = 0; at < out.length; at++) out[at] = start + a * xs[at] + b * ys[at] + c * zs[at];
      return out;
    });
  }

  /**
   * `colour` gives a polygon's red, green and blue, or nothing to hide it. What lies between the
   * viewer and the plane `cut` is left out.
   * @param {Sheet} sheet @param {(polygon: number, tag: number) => ArrayLike<number> | null} colour
   * @param {{axis: number, at: number} | null} cut
   */
  draw(sheet, colour, cut) {
    const [xs, ys, zs] = this.project(sheet), { corners } = sheet;
    const layer = this.sheets.push(sheet) - 1;
    this.clip = cut ? this.plane(cut) : [0, 0, 0, -1];
    eachPolygon(sheet, (polygon, tag, first, size) => {
      const rgb = colour(polygon, tag);
      if (!rgb) return;
      let nx = 0, ny = 0, nz = 0, mx = 0, my = 0, mz = 0, girth = 0;
      for (let at = first, a = corners[first + size - 1]; at < first + size; a = corners[at++]) {
        const b = corners[at], dx = xs[b] - xs[a], dy = ys[b] - ys[a];
        nx += dy * (zs[a] + zs[b]);
        ny += (zs[b] - zs[a]) * (xs[a] + xs[b]);
        nz += dx * (ys[a] + ys[b]);
        mx += xs[b] / size; my += ys[b] / size; mz += zs[b] / size;
        girth += Math.abs(dx) + Math.abs(dy);
      }
      const slope = Math.abs(0.25 * nx - 0.4 * ny + 0.88 * nz) / (Math.sqrt(nx * nx + ny * ny + nz * nz) || 1);
      const light = 0.7 + 0.3 * Math.min(1, slope / 0.7);
      // The top byte says how dark its outline is: faint where that would hide the colour.
      const outline = sheet.simplified ? 0 : Math.min(150, 22 * Math.abs(nz) / (girth || 1));
      this.ink = rgb[0] * light | rgb[1] * light << 8 | rgb[2] * light << 16 | outline << 24;
      this.id = 4 * polygon + layer;
      for (let at = first, a = corners[first + size - 1]; at < first + size; a = corners[at++]) {
        const b = corners[at];
        this.triangle(xs[a], ys[a], zs[a], xs[b], ys[b], zs[b], mx, my, mz);
      }
    });
  }

  /** The coefficients of a sum that is positive on the viewer's side. @param {{axis: number, at: number}} cut */
  plane({ axis, at }) {
    const [right, up, toward] = this.camera.frame.map(way => way[axis]), side = toward < 0 ? -1 : 1;
    const offset = this.scale * (this.camera.centre[axis] - at);
    return [right, -up, toward, offset - right * this.width / 2 + up * this.height / 2].map(k => k * side);
  }

  /** Fills the pixels whose centres are inside. @param {...number} _ three times x, y and z */
  triangle(ax, ay, az, bx, by, bz, cx, cy, cz) {
    const { width, depths, pixels, ids, ink, id, clip } = this;
    const top = Math.max(0, Math.ceil(Math.min(ay, by, cy) - 0.5));
    const bottom = Math.min(this.height, Math.ceil(Math.max(ay, by, cy) - 0.5));
    const area = (bx - ax) * (cy - ay) - (cx - ax) * (by - ay);
    if (top >= bottom || area === 0) return;
    const dzdx = ((bz - az) * (cy - ay) - (cz - az) * (by - ay)) / area;
    const dzdy = ((bx - ax) * (cz - az) - (cx - ax) * (bz - az)) / area;
    for (let row = top; row < bottom; row++) {
      const y = row + 0.5;
      const p = crossing(ax, ay, bx, by, y), q = crossing(bx, by, cx, cy, y), r = crossing(cx, cy, ax, ay, y);
      const one = p === p ? p : q, other = r === r ? r : q;
      const end = Math.min(width, Math.ceil(Math.max(one, other) - 0.5));
      for (let column = Math.max(0, Math.ceil(Math.min(one, other) - 0.5)); column < end; column++) {
        const x = column + 0.5, z = az + dzdx * (x - ax) + dzdy * (y - ay), at = row * width + column;
        if (z > depths[at] && clip[0] * x + clip[1] * y + clip[2] * z + clip[3] < 0) {
          depths[at] = z;
          pixels[at] = ink;
          ids[at] = id;
        }
      }
    }
  }

  /** Darkens the pixels where two polygons meet. @returns {ImageData} */
  finish() {
    const { width, ids, pixels, image: { data } } = this;
    for (let at = 0; at < ids.length; at++) {
      const id = ids[at];
      if (id < 0) continue;
      if (at + width < ids.length && (ids[at + 1] !== id || ids[at + width] !== id)) {
        const kept = 1 - (pixels[at] >>> 24) / 255;
        for (let k = 4 * at; k < 4 * at + 3; k++) data[k] *= kept;
      }
      data[4 * at + 3] = 255;
    }
    return this.image;
  }

  /** What was drawn at a pixel. @param {number} x @param {number} y */
  pick(x, y) {
    const id = x >= 0 && x < this.width ? this.ids[Math.floor(y) * this.width + Math.floor(x)] : -1;
    return id >= 0 ? { sheet: this.sheets[id & 3], polygon: id >> 2 } : null;
  }
}

/** Where an edge crosses a row, the same from either end, or NaN. @returns {number} */
function crossing(ax, ay, bx, by, y) {
  if (ay <= y === by <= y) return NaN;
  return ay < by ? ax + (y - ay) * (bx - ax) / (by - ay) : bx + (y - by) * (ax - bx) / (ay - by);
}

/** @param {number[]} a @param {number[]} b @returns {number} */
function dot(a, b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
