// Unpacking the sheets of polygons that sheet.rs has written.

/**
 * @typedef {{centre: number[], radius: number, points: number, polygons: number,
 *   simplified: boolean, words: string}} Packed
 * @typedef {{centre: number[], radius: number, simplified: boolean, count: number,
 *   axes: Float32Array[], shapes: Uint32Array, cells: Uint32Array, values: Uint32Array,
 *   corners: Uint32Array}} Sheet
 */

/** @type {WeakMap<Packed, Promise<Sheet>>} */
const unpacked = new WeakMap();

/** @param {Packed} packed @returns {Promise<Sheet>} */
function sheetOf(packed) {
  if (!unpacked.has(packed)) unpacked.set(packed, unpack(packed));
  return unpacked.get(packed);
}

/** @param {Packed} packed @returns {Promise<Sheet>} */
async function unpack({ centre, radius, points, polygons, simplified, words: base64 }) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const n = planes.length / 4, words = new Uint32Array(n);
  for (let at = 0, word = 0; at < n; at++) {
    const step = planes[at] | planes[n + at] << 8 | planes[2 * n + at] << 16 | planes[3 * n + at] << 24;
    words[at] = word = (word + step) | 0;
  }
  const column = (from, to) => words.subarray(3 * points + from * polygons, 3 * points + to * polygons);
  return {
    centre, radius, simplified, count: polygons,
    axes: [0, 1, 2].map(axis => new Float32Array(words.buffer, 4 * axis * points, points)),
    shapes: column(0, 1), cells: column(1, 2), values: column(2, 6),
    corners: words.subarray(3 * points + 6 * polygons),
  };
}

const valueBits = new Uint32Array(1), valueFloat = new Float32Array(valueBits.buffer);

/** @param {Sheet} sheet @param {number} polygon @param {number} measure @returns {number} */
function valueOf(sheet, polygon, measure) {
  const pair = sheet.values[(measure >> 1) * sheet.count + polygon];
  valueBits[0] = (measure & 1 ? pair >>> 16 : pair & 0xffff) << 15;
  return valueFloat[0];
}

/**
 * Calls `visit` with each polygon's index, tag, first corner and number of corners.
 * @param {Sheet} sheet @param {(polygon: number, tag: number, first: number, size: number) => void} visit
 */
function eachPolygon(sheet, visit) {
  for (let polygon = 0, first = 0; polygon < sheet.count; polygon++) {
    const size = sheet.shapes[polygon] & 0xffff;
    visit(polygon, sheet.shapes[polygon] >>> 16, first, size);
    first += size;
  }
}

/**
 * The sphere round the polygons with one tag.
 * @param {Sheet} sheet @param {(tag: number) => boolean} wanted
 * @returns {{centre: number[], radius: number}}
 */
function boundsOf(sheet, wanted) {
  const low = [1, 1, 1], high = [-1, -1, -1];
  eachPolygon(sheet, (_, tag, first, size) => {
    for (let at = first; wanted(tag) && at < first + size; at++) {
      for (let axis = 0; axis < 3; axis++) {
        const x = sheet.axes[axis][sheet.corners[at]];
        low[axis] = Math.min(low[axis], x);
        high[axis] = Math.max(high[axis], x);
      }
    }
  });
  return {
    centre: sheet.centre.map((x, axis) => x + sheet.radius * (low[axis] + high[axis]) / 2),
    radius: sheet.radius * (Math.hypot(...high.map((x, axis) => x - low[axis])) / 2 || 1),
  };
}
