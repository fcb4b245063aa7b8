// What the 3D view shows, and its camera.

const byId = id => document.getElementById(id);
const canvas = byId("canvas"), pen = canvas.getContext("2d", { willReadFrequently: true });
const scenes = [...document.querySelectorAll(".scene")].map(tag => JSON.parse(tag.textContent));
const STOPS = [[74, 112, 196], [98, 170, 206], [134, 205, 168], [216, 228, 118], [252, 190, 84]];
const EXCESS = [214, 40, 57];
const RAMP = Array.from({ length: 256 }, (_, step) => {
  const along = step / 256 * (STOPS.length - 1), at = Math.floor(along);
  return STOPS[at].map((low, k) => low + (along - at) * (STOPS[at + 1][k] - low));
});

/** @type {Camera} */
let camera;
/** The row of the worst cell that is in close-up. @type {HTMLElement | null} */
let chosen = null;
/** The row that was chosen in the other mesh, whose place is still in view. @type {HTMLElement | null} */
let kept = null;
/** Where the pointer rests on the view. @type {{offsetX: number, offsetY: number} | null} */
let hover = null;
/** One raster for each sharpness, and the one last drawn. @type {Object<string, Raster>} */
const rasters = {};
let requests = 0, settling = 0;

const scene = () => scenes[byId("state").selectedIndex];
const inState = what => document.querySelectorAll(`[data-state="${byId("state").selectedIndex}"] ${what}`);
const slices = () => scene().slices[byId("axis").value] ?? [];
const column = () => Number(byId("measure").selectedOptions[0].dataset.column);
const positionOf = row => row.dataset.position.slice(1, -1).split(",").map(Number);
const figure = value => String(Number(value.toPrecision(3)));

/** Turns the camera about its up (1) or its right (0). @param {number} about @param {number} angle */
function turn(about, angle) {
  const [a, b] = [camera.frame[1 - about], camera.frame[2]], [c, s] = [Math.cos(angle), Math.sin(angle)];
  camera.frame[1 - about] = a.map((x, k) => c * x + s * b[k]);
  camera.frame[2] = b.map((x, k) => c * x - s * a[k]);
}

function faceTheSlice() {
  const axis = scene().facing ?? Number(byId("axis").value || 2);
  camera.frame = [[[0, 1, 0], [0, 0, 1], [1, 0, 0]], [[1, 0, 0], [0, 0, 1], [0, -1, 0]], [[1, 0, 0], [0, 1, 0], [0, 0, 1]]][axis];
  if (scene().facing === null) {
    turn(1, -0.55);
    turn(0, -0.4);
  }
}

function hiddenPatches() {
  return new Set([...inState("input[data-patch]:not(:checked)")].map(box => Number(box.dataset.patch)));
}

/** @param {HTMLElement | null} row */
function choose(row) {
  chosen?.removeAttribute("aria-selected");
  [chosen, kept] = [row, null];
  row?.setAttribute("aria-selected", "true");
}

/** Shows one of the worst cells, or with no row the patches that are ticked. @param {HTMLElement | null} row */
async function show(row) {
  choose(row);
  canvas.dataset.drawn = "false";
  const sheet = await sheetOf(row ? scene().worst[row.dataset.index] : scene().boundary);
  if (row) {
    Object.assign(camera, closeUp(sheet, scene().facing));
  } else {
    const hidden = hiddenPatches(), { centre, radius } = boundsOf(sheet, tag => !hidden.has(tag));
    Object.assign(camera, { centre, radius: (scene().facing === null ? 0.88 : 0.75) * radius, stretch: [] });
  }
  await redraw();
}

/** From a sheet's polygon to its colour, by the chosen measure. */
function palette() {
  const [option] = byId("measure").selectedOptions, measure = column();
  const [low, high] = [Number(option.dataset.low), Number(option.dataset.high)];
  // The values have 9 bits, so one that is just at the limit may have been rounded up.
  const limit = 1.002 * Number(option.dataset.limit || Infinity);
  const scaled = low > 0 ? Math.log : value => value;
  const [start, reach] = [scaled(low), scaled(high) - scaled(low) || 1];
  const tick = share => figure(low > 0 ? low * (high / low) ** share : low + share * (high - low));
  [...byId("ticks").children].forEach((label, at, all) => { label.textContent = tick(at / (all.length - 1)); });
  byId("scale").textContent = `${option.text}${low > 0 ? ", on a log scale" : ""}`;
  byId("excess").hidden = limit === Infinity;
  return (sheet, polygon) => {
    const value = valueOf(sheet, polygon, measure), step = 255 * (scaled(Math.max(value, low)) - start) / reach;
    return value > limit ? EXCESS : RAMP[Math.max(0, Math.min(255, step | 0))];
  };
}

/** Draws soon. While `moving` it draws coarsely, and then sharply after a pause. */
async function redraw(moving = false) {
  const request = ++requests, slice = chosen ? null : slices()[byId("plane").value];
  canvas.dataset.drawn = "false";
  byId("probe").textContent = "";
  clearTimeout(settling);
  const packed = chosen ? scene().worst[chosen.dataset.index] : scene().boundary;
  const [main, section] = await Promise.all([sheetOf(packed), slice && sheetOf(slice.sheet)]);
  await new Promise(requestAnimationFrame);
  if (request !== requests) return;

  const sharpness = moving ? 1 : 2;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map(size => Math.max(1, sharpness * size));
  if (rasters[sharpness]?.width !== width || rasters[sharpness].height !== height) rasters[sharpness] = new Raster(width, height);
  const raster = rasters.last = rasters[sharpness], colour = palette();
  const hidden = chosen ? new Set([1]) : hiddenPatches();
  const cut = slice ? { axis: Number(byId("axis").value), at: slice.at } : null;
  // A slice is cut in true space.
  const stretch = cut ? [] : camera.stretch;
  raster.clear({ ...camera, frame: camera.frame.map(way => stretched(stretch, way)) });
  if (section) raster.draw(section, polygon => colour(section, polygon), null);
  raster.draw(main, (polygon, tag) => hidden.has(tag) ? null : colour(main, polygon), cut);
  Object.assign(canvas, { width, height });
  pen.putImageData(raster.finish(), 0, 0);
  pen.font = `${11 * sharpness}px system-ui, sans-serif`;
  if (chosen) drawNeighbours(raster, main); else drawMarks(raster, sharpness);
  drawAxes(raster, sharpness);

  byId("caption").textContent = [
    chosen && `Cell ${chosen.dataset.cell} at ${chosen.dataset.position}, and its neighbours`,
    kept && `The place of cell ${kept.dataset.cell} of the other mesh, at ${kept.dataset.position}`,
    stretch.length && `Stretched ${figure(Math.max(...stretch.map(axis => axis.factor)))} times across its thickness`,
    cut && `Slice at ${"xyz"[cut.axis]} = ${Number(cut.at.toPrecision(6))}`,
    (main.simplified || section?.simplified) && "Simplified: each facet has the worst value near it",
  ].filter(Boolean).join(". ");
  if (moving) return void (settling = setTimeout(redraw, 200));
  probe();
  canvas.dataset.drawn = "true";
}

/** @param {Raster} raster @param {Sheet} sheet */
function drawNeighbours(raster, sheet) {
  const [xs, ys] = raster.project(sheet);
  pen.globalCompositeOperation = "destination-over";
  pen.strokeStyle = "#8a99a8";
  pen.beginPath();
  eachPolygon(sheet, (_, tag, first, size) => {
    const ring = sheet.corners.subarray(first, first + size);
    ring.forEach((point, at) => pen[at ? "lineTo" : "moveTo"](xs[point], ys[point]));
    pen.closePath();
  });
  pen.stroke();
  pen.globalCompositeOperation = "source-over";
}

/** Rings the listed cells. One that is out of sight gets a faint, broken ring. @param {Raster} raster @param {number} unit */
function drawMarks(raster, unit) {
  let hidden = 0;
  for (const row of kept ? [kept] : inState(".cells tbody tr:not([hidden])")) {
    const [x, y] = raster.place(positionOf(row)), hit = raster.pick(x, y);
    const inSight = kept || scene().facing !== null || hit?.sheet.cells[hit.polygon] === Number(row.dataset.cell);
    hidden += !inSight;
    pen.setLineDash(inSight ? [] : [2 * unit, 2 * unit]);
    for (const [style, width] of inSight ? [["#fff", 3], ["#1c2733", 1.2]] : [["#1c273380", 1]]) {
      Object.assign(pen, { strokeStyle: style, lineWidth: width * unit });
      pen.beginPath();
      pen.arc(x, y, (kept ? 8 : 4) * unit, 0, 2 * Math.PI);
      pen.stroke();
    }
  }
  pen.setLineDash([]);
  canvas.dataset.hiddenMarks = hidden;
}

/** @param {Raster} raster @param {number} unit */
function drawAxes(raster, unit) {
  const [x, y] = [38 * unit, raster.height - 38 * unit], [right, up] = camera.frame;
  Object.assign(pen, { strokeStyle: "#1c2733", lineWidth: unit, textAlign: "center", textBaseline: "middle" });
  for (const axis of [0, 1, 2].filter(axis => Math.hypot(right[axis], up[axis]) > 0.1)) {
    const along = length => [x + length * unit * right[axis], y - length * unit * up[axis]];
    pen.beginPath();
    pen.moveTo(x, y);
    pen.lineTo(...along(22));
    pen.stroke();
    pen.fillText("xyz"[axis], ...along(31));
  }
}

/** Moves the mesh by so many pixels on the page. @param {number} dx @param {number} dy */
function pan(dx, dy) {
  const step = camera.radius / (0.48 * Math.min(canvas.clientWidth, canvas.clientHeight));
  const stretch = chosen || !slices().length ? camera.stretch : [];
  const [right, up] = camera.frame.map(way => stretched(stretch, way, -1));
  camera.centre = camera.centre.map((x, k) => x - step * (dx * right[k] - dy * up[k]));
}

/** @param {number} dx @param {number} dy @param {boolean} shifted */
function drag(dx, dy, shifted) {
  if (shifted === (scene().facing === null)) {
    pan(dx, dy);
  } else {
    turn(1, dx / 150);
    turn(0, -dy / 150);
  }
  redraw(true);
}

/** Keeps the point at this offset from the middle still. @param {number} factor */
function zoom(factor, dx = 0, dy = 0) {
  pan(-dx, -dy);
  camera.radius *= factor;
  pan(dx, dy);
  redraw(true);
}

function probe() {
  const ratio = rasters.last?.width / canvas.clientWidth;
  const hit = hover && rasters.last?.pick(ratio * hover.offsetX, ratio * hover.offsetY);
  const value = hit && figure(valueOf(hit.sheet, hit.polygon, column()));
  const name = hit && (hit.sheet.simplified ? "Worst here" : `Cell ${hit.sheet.cells[hit.polygon]}`);
  byId("probe").textContent = hit ? `${name}: ${value}` : "";
}

function sortRows() {
  // The level and the indicator have no worst cells, so they take the last ranking, which is the rating's.
  const rank = row => Number(row.dataset.ranks.split(",").slice(0, column() + 1).at(-1));
  for (const row of [...inState(".cells tbody tr")].sort((a, b) => rank(a) - rank(b))) {
    row.hidden = rank(row) < 0;
    row.parentNode.append(row);
  }
}

/** Picks the middle slice, or the one nearest to a coordinate. @param {number | undefined} at */
function resetSlider(at) {
  const gaps = slices().map(slice => Math.abs(slice.at - at));
  const nearest = gaps.indexOf(Math.min(...gaps));
  Object.assign(byId("plane"), { max: Math.max(0, gaps.length - 1), disabled: gaps.length < 2 });
  byId("plane").value = nearest < 0 ? gaps.length >> 1 : nearest;
}
