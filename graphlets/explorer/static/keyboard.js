// Shortcuts. The help dialog in index.html lists them.
import { promptForEdge, promptForNode, redo, remove, undo } from "./actions.js";
import { hideError } from "./api.js";
import { byId } from "./dom.js";
import { unlight } from "./instances.js";
import { setTool, shifted } from "./pointer.js";
import { pick, selectNodes, selectRectangle, state } from "./state.js";
import { centre, fit, pan, view, zoom } from "./view.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

function rectangle() {
  const half = Math.min(view.width, view.height) / 6 / view.scale;
  return state.rectangle ?? shifted({ left: -half, top: -half, right: half, bottom: half }, ...centre());
}

function grow(factor) {
  const { left, top, right, bottom } = rectangle();
  const [dx, dy] = [right - left, bottom - top].map((side) => (side * (factor - 1)) / 2);
  selectRectangle({ left: left - dx, top: top - dy, right: right + dx, bottom: bottom + dy });
}

function escape() {
  const menu = document.querySelector(".dropdown[open]");
  if (menu) {
    menu.open = false;
    menu.firstElementChild.focus();
  } else if (!byId("error").hidden) hideError();
  else if (state.lit) unlight();
  else if (state.picked) pick(null);
  else if (state.picture) selectNodes(null);
}

const SHORTCUTS = {
  "/": () => byId("search").focus(),
  "+": () => zoom(1.3),
  "=": () => zoom(1.3),
  "-": () => zoom(1 / 1.3),
  0: fit,
  "[": () => grow(1 / 1.15),
  "]": () => grow(1.15),
  s: () => setTool("select"),
  p: () => setTool("pan"),
  d: () => setTool("draw"),
  n: () => promptForNode(),
  e: promptForEdge,
  delete: remove,
  backspace: remove,
};

function actionFor({ key, target, shiftKey, ctrlKey, metaKey, altKey }) {
  if (document.querySelector("dialog[open]") || target.matches("[type=search]")) return null;
  if (key === "Escape") return escape;
  if (key === "?") return () => byId("help").showModal();
  if (!state.picture || altKey) return null;
  if (ctrlKey || metaKey) return { z: shiftKey ? redo : undo, y: redo }[key.toLowerCase()];
  if (target.matches("select")) return null; // Letters choose an option there.
  if (key in ARROWS && target === byId("canvas")) {
    const [x, y] = ARROWS[key];
    if (!shiftKey) return () => pan(-50 * x, -50 * y);
    return () => selectRectangle(shifted(rectangle(), (20 * x) / view.scale, (20 * y) / view.scale));
  }
  return SHORTCUTS[key.toLowerCase()];
}

export function startKeyboard() {
  addEventListener("keydown", (event) => {
    const action = actionFor(event);
    if (!action) return;
    event.preventDefault();
    action();
  });
}
