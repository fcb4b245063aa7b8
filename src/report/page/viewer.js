// The 3D view's controls, and what they have it draw.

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
/** One raster for each sharpness, and the one last drawn. @type {Object<string, Raster>} */
const rasters = {};
let requests = 0, settling = 0;

const scene = () => scenes[byId("state").selectedIndex];
const inState = what => document.querySelectorAll(`[data-state="${byId("state").selectedIndex}"] ${what}`);
const slices = () => scene().slices[byId("axis").value] ?? [];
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

/** Shows one of the worst cells, or with no row the patches that are ticked. @param {HTMLElement | null} row */
async function show(row) {
  chosen?.removeAttribute("aria-selected");
  chosen = row;
  row?.setAttribute("aria-selected", "true");
  const sheet = await sheetOf(row ? scene().worst[row.dataset.index] : scene().boundary);
  const hidden = hiddenPatches(), bounds = boundsOf(sheet, tag => row ? tag === 0 : !hidden.has(tag));
  const margin = row ? 1.9 : scene().facing === null ? 0.88 : 0.75;
  Object.assign(camera, { centre: bounds.centre, radius: margin * bounds.radius });
  await redraw();
}

/** From a sheet's polygon to its colour, by the chosen measure. */
function palette() {
  const { selectedIndex: measure, selectedOptions: [option] } = byId("measure");
  const [low, high] = [Number(option.dataset.low), Number(option.dataset.high)];
  // The values have 9 bits, so one that is just at the limit may have been rounded up.
  const limit = 1.002 * Number(option.dataset.limit || Infinity);
  const scaled = low > 0 ? Math.log : value => value;
  const [start, reach] = [scaled(low), scaled(high) - scaled(low) || 1];
  byId("low").textContent = figure(low);
  byId("high").textContent = figure(high);
  byId("excess").hidden = limit === Infinity;
  return (sheet, polygon) => {
    const value = valueOf(sheet, polygon, measure), step = 255 * (scaled(value) - start) / reach;
    return value > limit ? EXCESS : RAMP[Math.max(0, Math.min(255, step | 0))];
  };
}

/** Draws soon. While `moving` it draws coarsely, and then sharply after a pause. */
async function redraw(moving = false) {
  const request = ++requests, slice = chosen ? null : slices()[byId("plane").value];
  canvas.dataset.drawn = "false";
  clearTimeout(settling);
  const packed = chosen ? scene().worst[chosen.dataset.index] : scene().boundary;
  const [main, section] = await Promise.all([sheetOf(packed), slice && sheetOf(slice.sheet)]);
  await new Promise(requestAnimationFrame);
  if (request !== requests) return;

  const sharpness = moving ? 1 : 2;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map(size => Math.max(1, sharpness * size));
  if (rasters[sharpness]?.width !== width) rasters[sharpness] = new Raster(width, height);
  const raster = rasters.last = rasters[sharpness], colour = palette();
  const hidden = chosen ? new Set([1]) : hiddenPatches();
  const cut = slice ? { axis: Number(byId("axis").value), at: slice.at } : null;
  raster.clear(camera);
  if (section) raster.draw(section, polygon => colour(section, polygon), null);
  raster.draw(main, (polygon, tag) => hidden.has(tag) ? null : colour(main, polygon), cut);
  Object.assign(canvas, { width, height });
  pen.putImageData(raster.finish(), 0, 0);
  pen.font = `${11 * sharpness}px system-ui, sans-serif`;
  if (chosen) drawNeighbours(raster, main); else drawMarks(raster, sharpness);
  drawAxes(raster, sharpness);

  byId("caption").textContent = [
    chosen && `Cell ${chosen.dataset.cell} at ${chosen.dataset.position}, and its neighbours`,
    cut && `Slice at ${"xyz"[cut.axis]} = ${Number(cut.at.toPrecision(6))}`,
    (main.simplified || section?.simplified) && "Simplified: each facet has the worst value near it",
  ].filter(Boolean).join(". ");
  if (moving) settling = setTimeout(redraw, 200); else canvas.dataset.drawn = "true";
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

/** Rings the listed cells, wherever they are. @param {Raster} raster @param {number} unit */
function drawMarks(raster, unit) {
  for (const row of inState(".cells tbody tr:not([hidden])")) {
    const [x, y] = raster.place(row.dataset.position.slice(1, -1).split(",").map(Number));
    for (const [style, width] of [["#fff", 3], ["#1c2733", 1.2]]) {
      Object.assign(pen, { strokeStyle: style, lineWidth: width * unit });
      pen.beginPath();
      pen.arc(x, y, 4 * unit, 0, 2 * Math.PI);
      pen.stroke();
    }
  }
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
  const [right, up] = camera.frame;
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

/** @param {PointerEvent} event */
function probe({ offsetX, offsetY }) {
  const ratio = rasters.last?.width / canvas.clientWidth;
  const hit = rasters.last?.pick(ratio * offsetX, ratio * offsetY);
  const value = hit && figure(valueOf(hit.sheet, hit.polygon, byId("measure").selectedIndex));
  const name = hit && (hit.sheet.simplified ? "Worst here" : `Cell ${hit.sheet.cells[hit.polygon]}`);
  byId("probe").textContent = hit ? `${name}: ${value}` : "";
}

function sortRows() {
  const rank = row => Number(row.dataset.ranks.split(",")[byId("measure").selectedIndex]);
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

let pointer = null, shownState = byId("state").selectedIndex;
canvas.onpointerdown = event => {
  canvas.setPointerCapture(event.pointerId);
  pointer = event;
};
canvas.onpointerup = canvas.onpointercancel = () => { pointer = null; };
canvas.onpointermove = event => {
  if (!pointer) return probe(event);
  drag(event.clientX - pointer.clientX, event.clientY - pointer.clientY, event.shiftKey || event.buttons > 1);
  pointer = event;
};
canvas.oncontextmenu = event => event.preventDefault();
canvas.addEventListener("wheel", event => {
  event.preventDefault();
  const [dx, dy] = [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
  zoom(Math.exp(event.deltaY / (event.deltaMode ? 12 : 400)), dx, dy);
}, { passive: false });
canvas.onkeydown = event => {
  const step = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] }[event.key];
  const factor = { "+": 0.8, "=": 0.8, "-": 1.25 }[event.key];
  if (step) drag(...step, event.shiftKey); else if (factor) zoom(factor); else return;
  event.preventDefault();
};
for (const row of document.querySelectorAll(".cells tbody tr")) {
  row.onclick = () => {
    show(row);
    canvas.scrollIntoView({ block: "nearest" });
  };
  row.onkeydown = event => { if (event.key === "Enter") row.click(); };
}
for (const box of document.querySelectorAll("input[data-patch]")) box.onchange = () => redraw();
byId("measure").onchange = () => { sortRows(); redraw(); };
byId("plane").oninput = () => chosen ? show(null) : redraw(true);
byId("axis").onchange = () => { resetSlider(); faceTheSlice(); show(null); };
byId("reset").onclick = () => { faceTheSlice(); show(null); };
byId("state").onchange = () => {
  const at = scenes[shownState].slices[byId("axis").value]?.[byId("plane").value]?.at;
  shownState = byId("state").selectedIndex;
  for (const part of document.querySelectorAll("[data-state]")) part.hidden = Number(part.dataset.state) !== shownState;
  resetSlider(at);
  sortRows();
  if (chosen) show(null); else redraw();
};
addEventListener("resize", () => redraw(true));

const flat = scene().facing !== null;
byId("slicing").hidden = flat;
byId("help").textContent = `Drag to ${flat ? "move" : "rotate"}, with Shift to ${flat ? "rotate" : "move"}. Scroll to zoom. Rings mark the worst cells.`;
byId("ramp").style.background = `linear-gradient(to right, ${STOPS.map(stop => `rgb(${stop})`)})`;
camera = { centre: [0, 0, 0], radius: 1, frame: [] };
resetSlider();
faceTheSlice();
show(null);
