// Stretching a thin cell's close-up, so that it shows as a solid and not as a line.

/**
 * Factors along perpendicular ways.
 * @typedef {{way: number[], factor: number}[]} Stretch
 */

/** A cell is stretched until it is no more than this many times as long as it is thick. */
const THINNEST = 3;

/** @param {Stretch} stretch @param {number[]} vector @param {number} power 1, or -1 to undo it */
function stretched(stretch, vector, power = 1) {
  const add = (sum, { way, factor }) => sum.map((x, k) => x + (factor ** power - 1) * dot(way, vector) * way[k]);
  return stretch.reduce(add, vector);
}

/** The principal axes of points about their origin, by Jacobi's rotations. @param {number[][]} arms */
function principalAxes(arms) {
  const ways = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
  const moment = (a, b) => arms.reduce((sum, arm) => sum + dot(arm, a) * dot(arm, b), 0);
  for (let step = 0; step < 24; step++) {
    const [i, j] = [step % 3, (step + 1) % 3], [a, b] = [ways[i], ways[j]];
    const angle = Math.atan2(2 * moment(a, b), moment(a, a) - moment(b, b)) / 2;
    const [c, s] = [Math.cos(angle), Math.sin(angle)];
    ways[i] = a.map((x, k) => c * x + s * b[k]);
    ways[j] = b.map((x, k) => c * x - s * a[k]);
  }
  return ways.map(way => ({ way, spread: Math.sqrt(moment(way, way)) }));
}

/**
 * The camera's centre, radius and stretch for the cell in a close-up. A 2D mesh is `facing` an axis.
 * @param {Sheet} sheet @param {number | null} facing
 */
function closeUp(sheet, facing) {
  const own = new Set();
  eachPolygon(sheet, (_, tag, first, size) => {
    if (tag === 0) sheet.corners.subarray(first, first + size).forEach(point => own.add(point));
  });
  const points = [...own].map(point => sheet.axes.map(axis => sheet.radius * axis[point]));
  const middle = [0, 1, 2].map(k => points.reduce((sum, point) => sum + point[k], 0) / points.length);
  const arms = points.map(point => point.map((x, k) => k === facing ? 0 : x - middle[k]));
  const axes = principalAxes(arms), longest = Math.max(...axes.map(axis => axis.spread));
  const stretch = axes
    .map(({ way, spread }) => ({ way, factor: longest / spread / THINNEST }))
    .filter(({ way, factor }) => factor > 1.5 && factor < 1e7 && Math.abs(way[facing] ?? 0) < 0.5);
  const reach = Math.max(...arms.map(arm => Math.hypot(...stretched(stretch, arm))));
  return { centre: sheet.centre.map((x, k) => x + middle[k]), radius: 1.9 * (reach || sheet.radius), stretch };
}
