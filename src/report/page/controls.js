// The mouse, fingers, keys and form that work the view.

/** The last event of each pointer that is down. @type {Map<number, PointerEvent>} */
const pointers = new Map();
const flat = scene().facing !== null;
let shownState = byId("state").selectedIndex;

/** Two fingers move the mesh with their middle, and zoom by their distance. @param {PointerEvent[]} _ */
function pinch(last, event, other) {
  const gap = one => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY) || 1;
  const box = canvas.getBoundingClientRect();
  pan((event.clientX - last.clientX) / 2, (event.clientY - last.clientY) / 2);
  const [x, y] = [(event.clientX + other.clientX) / 2, (event.clientY + other.clientY) / 2];
  zoom(gap(last) / gap(event), x - box.left - box.width / 2, y - box.top - box.height / 2);
}

function showState() {
  const axis = byId("axis").value, [row, earlier] = [chosen, kept];
  const at = scenes[shownState].slices[axis]?.[byId("plane").value]?.at;
  shownState = byId("state").selectedIndex;
  for (const part of document.querySelectorAll("[data-state]")) part.hidden = Number(part.dataset.state) !== shownState;
  sortRows();
  // The camera stays. The other mesh has no such cell, so it is sliced there.
  choose(earlier);
  kept = row;
  if (row && !flat && !axis) byId("axis").value = "2";
  resetSlider(row ? positionOf(row)[byId("axis").value] : at);
  redraw();
}

/** @param {HTMLElement} row */
function goTo(row) {
  show(row);
  canvas.scrollIntoView({ block: "nearest" });
}

function showAll() {
  faceTheSlice();
  show(null);
}

/** @param {string} key @param {boolean} shifted @returns {boolean} whether the key has a meaning */
function press(key, shifted) {
  const step = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] }[key];
  const factor = { "+": 0.8, "=": 0.8, "-": 1.25 }[key];
  if (step) drag(...step, shifted); else if (factor) zoom(factor); else if (key === "Home") showAll(); else return false;
  return true;
}

canvas.onpointerdown = event => {
  canvas.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, event);
  hover = { offsetX: event.offsetX, offsetY: event.offsetY };
  probe();
};
canvas.onpointerup = canvas.onpointercancel = event => pointers.delete(event.pointerId);
canvas.onpointerleave = event => {
  // A finger leaves as soon as it has tapped, and what it asked for must stay to be read.
  hover = null;
  if (event.pointerType !== "touch") probe();
};
canvas.onpointermove = event => {
  const last = pointers.get(event.pointerId), other = [...pointers.values()].find(one => one !== last);
  hover = { offsetX: event.offsetX, offsetY: event.offsetY };
  if (!last) return probe();
  pointers.set(event.pointerId, event);
  if (other) return pinch(last, event, other);
  drag(event.clientX - last.clientX, event.clientY - last.clientY, event.shiftKey || event.buttons > 1);
};
canvas.oncontextmenu = event => event.preventDefault();
canvas.addEventListener("wheel", event => {
  event.preventDefault();
  const [dx, dy] = [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
  zoom(Math.exp(event.deltaY / (event.deltaMode ? 12 : 400)), dx, dy);
}, { passive: false });
canvas.onkeydown = event => {
  if (!event.ctrlKey && !event.metaKey && !event.altKey && press(event.key, event.shiftKey)) event.preventDefault();
};
for (const button of document.querySelectorAll("button[data-key]")) button.onclick = () => press(button.dataset.key, !flat);
for (const row of document.querySelectorAll(".cells tbody tr")) {
  row.onclick = () => goTo(row);
  row.onkeydown = event => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    goTo(row);
  };
}
for (const button of document.querySelectorAll("button.place")) {
  button.onclick = () => {
    byId("measure").value = button.closest("figure").id;
    byId("state").selectedIndex = Number(button.dataset.of);
    showState();
    goTo(inState(".cells tbody tr:not([hidden])")[0]);
  };
}
for (const box of document.querySelectorAll("input[data-patch]")) box.onchange = () => redraw();
byId("measure").onchange = () => { sortRows(); redraw(); };
byId("plane").oninput = () => chosen ? show(null) : redraw(true);
byId("axis").onchange = () => { resetSlider(); showAll(); };
byId("reset").onclick = showAll;
byId("state").onchange = showState;
addEventListener("resize", () => redraw(true));

byId("slicing").hidden = flat;
byId("help").textContent = `Drag, or use the arrow keys, to ${flat ? "move" : "rotate"}; hold Shift to ${flat ? "rotate" : "move"}. `
  + "Scroll, pinch, or press + and − to zoom. Rings mark the worst cells, and are broken if the cell is out of sight.";
byId("ramp").style.background = `linear-gradient(to right, ${STOPS.map(stop => `rgb(${stop})`)})`;
camera = { centre: [0, 0, 0], radius: 1, frame: [], stretch: [] };
resetSlider();
showAll();
